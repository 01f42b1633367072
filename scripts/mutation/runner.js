// A test runner for Stryker. Its own runner for Vitest loads the whole SDK again for each mutant; this one loads it
// once, and then runs the tests that reach a mutant until one fails.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { bundle, bundleOf } from './bundle.js';
import { RunningClock, watchForLoops } from './running-time.js';

const SEED = 'test/support/seed.ts';
/** A test that runs for this much more than twice its usual time has failed. */
const LOST_TEST_MS = 1500;
/** The usual time of a test that has not been timed yet. */
const UNTIMED_MS = 30_000;
/** Once a mutant has outlived tests that take this long, it counts as a survivor. */
const MUTANT_BUDGET_MS = Number(process.env.MUTANT_BUDGET_MS ?? Infinity);
/** Names the mutant that ended the last process. Stryker starts another, and asks for that mutant again. */
const FATAL_MUTANT = 'fatal-mutant';
const OVERRAN = 'The test did not end.';
const TestStatus = { Success: 0, Failed: 1 };
const stryker = (globalThis.__stryker__ ??= {});
const config = {
  sequence: { hooks: 'stack' },
  maxConcurrency: 1,
  // Vitest's own limits go by the wall clock.
  testTimeout: 0,
  hookTimeout: 0,
  tags: [],
  snapshotOptions: {},
};

const testsOf = (task) => (task.type === 'test' ? [task] : task.tasks.flatMap(testsOf));
const errorsOf = (task) => [...(task.result?.errors ?? []), ...(task.tasks ?? []).flatMap(errorsOf)];
const limitOf = ({ ms }) => LOST_TEST_MS + 2 * ms;
const wasFatal = ({ id }) => existsSync(FATAL_MUTANT) && readFileSync(FATAL_MUTANT, 'utf8') === id;

function endProcess({ id }) {
  writeFileSync(FATAL_MUTANT, id);
  process.exit(1);
}

/** The quickest tests that the budget allows. */
function affordable(tests) {
  const chosen = [];
  let spent = 0;
  for (const test of tests.toSorted((left, right) => left.ms - right.ms)) {
    if (spent > MUTANT_BUDGET_MS) break;
    chosen.push(test);
    spent += test.ms;
  }
  return chosen;
}

class Runner {
  static inject = ['options'];
  #loads = 0;
  #lastKiller;
  #clock = new RunningClock();
  #limitCpu = watchForLoops(FATAL_MUTANT);

  constructor(options) {
    this.files = options.loadedOnce.tests;
    this.slow = new RegExp(options.loadedOnce.slow);
  }

  capabilities() {
    // A test file is loaded anew for each run, and mutants of what the source does as it loads are ignored.
    return { reloadEnvironment: true };
  }

  async init() {
    if (!existsSync(new URL(bundleOf(SEED)))) await bundle([SEED, ...this.files]);
    config.root = process.cwd();
    globalThis.__vitest_worker__ = { config, providedContext: {}, evaluatedModules: { idToModuleMap: new Map() } };
    // Mutants leave work behind that fails later. That is no kill, and must not end the process.
    for (const event of ['unhandledRejection', 'uncaughtException'])
      process.removeAllListeners(event).on(event, () => {});
    this.vi = (await import('vitest')).vi;
    this.vitest = await import('@vitest/runner');
    await import(bundleOf(SEED));
    // Shrinking a failure takes long, and nobody reads it.
    fc.configureGlobal({ ...fc.readConfigureGlobal(), endOnFailure: true });
    this.tests = new Map();
    for (const file of await this.vitest.collectTests(this.files, this.#host())) {
      const [error] = errorsOf(file);
      if (error) throw new Error(`Cannot load ${file.filepath}: ${error.stack}`);
      for (const { id, mode, fullTestName } of testsOf(file)) {
        if (mode === 'run' && !this.slow.test(fullTestName))
          this.tests.set(id, { name: fullTestName, fileName: file.filepath });
      }
    }
  }

  #host() {
    return { config, importFile: (file) => import(`${bundleOf(file)}?${this.#loads++}`) };
  }

  /** Runs tests of one file until one fails, and gives that with its message. */
  async #runOnce(tests) {
    const overran = () => Promise.reject(new Error(OVERRAN));
    let last = tests[0];
    let hasFailed = false;
    const runTask = (task) => {
      if (hasFailed) return undefined;
      last = tests.find(({ id }) => id === task.id);
      return this.#clock.limit(this.vitest.getFn(task), limitOf(last), overran);
    };
    const onAfterRunTask = (task) => void (hasFailed ||= task.result?.state === 'fail');
    const wanted = { filepath: this.tests.get(last.id).fileName, testIds: tests.map(({ id }) => id) };
    const [file] = await this.vitest.startTests([wanted], { ...this.#host(), runTask, onAfterRunTask });
    this.vi.useRealTimers().restoreAllMocks().unstubAllGlobals().unstubAllEnvs();
    const [error] = errorsOf(file);
    return error && { test: last, message: String(error.message).slice(0, 300) };
  }

  /** A failure during which the process was held up proves nothing, so the tests are run again. */
  async #run(tests) {
    const { stalls } = this.#clock;
    const failure = await this.#runOnce(tests);
    this.#clock.now();
    return failure === undefined || this.#clock.stalls === stalls ? failure : this.#run(tests);
  }

  async dryRun() {
    const tests = [];
    const perTest = {};
    for (const [id, test] of this.tests) {
      stryker.currentTestId = id;
      const start = this.#clock.now();
      const failure = await this.#run([{ id, ms: UNTIMED_MS }]);
      const timeSpentMs = this.#clock.now() - start;
      // The times travel in the IDs, since Stryker may start another process for the mutants.
      const timedId = `${id} ${Math.ceil(timeSpentMs)}`;
      perTest[timedId] = stryker.mutantCoverage?.perTest[id] ?? {};
      const status = failure === undefined ? TestStatus.Success : TestStatus.Failed;
      tests.push({ ...test, id: timedId, timeSpentMs, status, failureMessage: failure?.message });
    }
    stryker.currentTestId = undefined;
    return { status: 'complete', tests, mutantCoverage: { ...stryker.mutantCoverage, perTest } };
  }

  /** A hook can hang too, and a loop can leave no turn to a timer. Only a new process helps then. */
  #runGuarded(tests, mutant) {
    const limit = 3 * tests.reduce((sum, { ms }) => sum + 2 * ms, LOST_TEST_MS);
    this.#limitCpu(limit, mutant.id);
    return this.#clock.limit(
      () => this.#run(tests),
      limit,
      () => endProcess(mutant),
    );
  }

  /** Neighbouring mutants tend to die by one test, so the last killer goes first. The others go file by file. */
  #batchesOf(tests) {
    const others = affordable(tests).filter(({ id }) => id !== this.#lastKiller);
    const batches = [
      tests.filter(({ id }) => id === this.#lastKiller),
      ...this.files.toReversed().map((file) => others.filter(({ id }) => this.tests.get(id).fileName === file)),
    ];
    return batches.filter(({ length }) => length > 0);
  }

  async mutantRun({ activeMutant, testFilter = [], hitLimit }) {
    if (wasFatal(activeMutant)) return { status: 'timeout', reason: 'It hung or spoilt the process.' };
    const tests = testFilter.map((timedId) => ({
      timedId,
      id: timedId.split(' ')[0],
      ms: Number(timedId.split(' ')[1]),
    }));
    Object.assign(stryker, { activeMutant: activeMutant.id, hitCount: 0, hitLimit });
    try {
      for (const batch of this.#batchesOf(tests)) {
        const failure = await this.#runGuarded(batch, activeMutant);
        if (failure === undefined) continue;
        // A mutant can spoil a cache, and the next ones would then seem to die.
        stryker.activeMutant = stryker.hitLimit = undefined;
        if (await this.#runGuarded([failure.test], activeMutant)) endProcess(activeMutant);
        if (failure.message === OVERRAN) return { status: 'timeout', reason: OVERRAN };
        this.#lastKiller = failure.test.id;
        return { status: 'killed', killedBy: [failure.test.timedId], failureMessage: failure.message, nrOfTests: 1 };
      }
      return { status: 'survived', nrOfTests: tests.length };
    } finally {
      this.#limitCpu(Infinity);
      Object.assign(stryker, { activeMutant: undefined, hitLimit: undefined });
    }
  }
}

export const strykerPlugins = [{ kind: 'TestRunner', name: 'loaded-once', injectableClass: Runner }];
export const strykerValidationSchema = { properties: { loadedOnce: { type: 'object' } } };
