// A test runner for Stryker. Its own runner for Vitest loads the whole SDK again for each mutant; this one loads it
// once, and then runs the tests that reach a mutant one by one until one fails.
import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { bundle, bundleOf } from './bundle.js';

const SEED = 'test/support/seed.ts';
/** A test that takes this much more than twice its usual time has failed. */
const LOST_TEST_MS = 2000;
/** Once a mutant has outlived tests that take this long, it counts as a survivor. */
const MUTANT_BUDGET_MS = Number(process.env.MUTANT_BUDGET_MS ?? Infinity);
const TestStatus = { Success: 0, Failed: 1 };
const stryker = (globalThis.__stryker__ ??= {});
const config = {
  sequence: { hooks: 'stack' },
  maxConcurrency: 1,
  testTimeout: 60_000,
  hookTimeout: 60_000,
  tags: [],
  snapshotOptions: {},
};

const testsOf = (task) => (task.type === 'test' ? [task] : task.tasks.flatMap(testsOf));
const errorsOf = (task) => [...(task.result?.errors ?? []), ...(task.tasks ?? []).flatMap(errorsOf)];

class Runner {
  static inject = ['options'];
  #loads = 0;
  #lastKiller;

  constructor(options) {
    this.files = options.loadedOnce.tests;
    this.slow = new RegExp(options.loadedOnce.slow);
  }

  capabilities() {
    // A test file is loaded anew for each test, and mutants of what the source does as it loads are ignored.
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

  /** Gives the test's failure, if it has one. */
  async #run(id) {
    const [file] = await this.vitest.startTests(
      [{ filepath: this.tests.get(id).fileName, testIds: [id] }],
      this.#host(),
    );
    this.vi.useRealTimers().restoreAllMocks().unstubAllGlobals().unstubAllEnvs();
    const [error] = errorsOf(file);
    return error && String(error.message).slice(0, 300);
  }

  async dryRun() {
    const tests = [];
    const perTest = {};
    for (const [id, test] of this.tests) {
      stryker.currentTestId = id;
      const start = performance.now();
      const failureMessage = await this.#run(id);
      const timeSpentMs = performance.now() - start;
      // The times travel in the IDs, since Stryker may start another process for the mutants.
      const timedId = `${id} ${Math.ceil(timeSpentMs)}`;
      perTest[timedId] = stryker.mutantCoverage?.perTest[id] ?? {};
      const status = failureMessage === undefined ? TestStatus.Success : TestStatus.Failed;
      tests.push({ ...test, id: timedId, timeSpentMs, status, failureMessage });
    }
    stryker.currentTestId = undefined;
    return { status: 'complete', tests, mutantCoverage: { ...stryker.mutantCoverage, perTest } };
  }

  async mutantRun({ activeMutant, testFilter = [], hitLimit }) {
    const tests = testFilter.map((timedId) => ({
      timedId,
      id: timedId.split(' ')[0],
      ms: Number(timedId.split(' ')[1]),
    }));
    // Neighbouring mutants tend to die by one test.
    const rank = ({ id, ms }) => (id === this.#lastKiller ? 0 : ms);
    tests.sort((left, right) => rank(left) - rank(right));
    Object.assign(stryker, { activeMutant: activeMutant.id, hitCount: 0, hitLimit });
    try {
      let budget = MUTANT_BUDGET_MS;
      for (const [index, { id, timedId, ms }] of tests.entries()) {
        if (budget < 0) return { status: 'survived', nrOfTests: index };
        budget -= ms;
        config.testTimeout = config.hookTimeout = LOST_TEST_MS + 2 * ms;
        const failureMessage = await this.#run(id);
        if (failureMessage === undefined) continue;
        // A mutant can spoil a cache, and the next ones would then seem to die. A timeout brings a new process.
        stryker.activeMutant = stryker.hitLimit = undefined;
        if (await this.#run(id)) return { status: 'timeout', reason: failureMessage };
        this.#lastKiller = id;
        return { status: 'killed', killedBy: [timedId], failureMessage, nrOfTests: index + 1 };
      }
      return { status: 'survived', nrOfTests: tests.length };
    } finally {
      Object.assign(stryker, { activeMutant: undefined, hitLimit: undefined });
    }
  }
}

export const strykerPlugins = [{ kind: 'TestRunner', name: 'loaded-once', injectableClass: Runner }];
export const strykerValidationSchema = { properties: { loadedOnce: { type: 'object' } } };
