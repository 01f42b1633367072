// The unit project runs many test files in one process, which loads and warms the SDK once. This runs before each
// file. It undoes what Vitest can undo, and fails a file that leaves anything else behind for the next.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, vi } from 'vitest';

const LASTING_HANDLES = /^(Timeout|TCP|Pipe(Server)?Wrap|ProcessWrap|FSEventWrap|MessagePort)/;
/** What was just closed or killed takes a moment to go. Pauses are counted, since a busy machine stretches them. */
const MOST_PAUSES = 500;
/** Marks the process from a file's start until it is known to have left nothing. */
const UNCHECKED = Symbol.for('neo-sdk.uncheckedTestFile');

const { testPath } = expect.getState();

function requireOwnWorkerForMocks() {
  // Vitest starts a new worker for a file whose environment differs.
  const line = `// @vitest-environment-options { "ownWorker": "${basename(testPath, '.test.ts')}" }`;
  if (readFileSync(testPath, 'utf8').includes(line)) return;
  vi.mock = vi.doMock = () => {
    throw new Error(`A file that mocks a module needs a worker of its own. Begin it with this line:\n${line}`);
  };
}

/** Modules under `test` keep state and declare hooks as they load, so each file gets its own copies. */
function forgetTestModules() {
  const { evaluatedModules, config } = globalThis.__vitest_worker__;
  for (const module of evaluatedModules.idToModuleMap.values()) {
    const isPrivateCopy = module.id.startsWith(`${config.root}/src/`) && module.id.includes('?');
    const isOfTests = module.id.startsWith(`${config.root}/test/`) && !config.setupFiles.includes(module.file);
    if (isOfTests || isPrivateCopy) evaluatedModules.invalidateModule(module);
  }
}

const undoFakes = () => vi.useRealTimers().restoreAllMocks().unstubAllGlobals().unstubAllEnvs();

function processState() {
  const state = new Map<string, unknown>([
    ['process.cwd()', process.cwd()],
    ['process.exitCode', process.exitCode],
    ['Date.now', Date.now],
    ['Math.random', Math.random],
  ]);
  for (const [name, value] of Object.entries(process.env)) state.set(`process.env.${name}`, value);
  for (const name of process.eventNames()) state.set(`process.on('${String(name)}')`, process.listenerCount(name));
  // The lodash in neon-js sets `_` as it loads.
  for (const name of Object.keys(globalThis)) if (name !== '_') state.set(`globalThis.${name}`, globalThis[name]);
  return state;
}

/** Only names, since the environment may hold secrets. */
function changesSince(earlier: Map<string, unknown>) {
  const state = processState();
  return [...new Set([...earlier.keys(), ...state.keys()])].filter((name) => earlier.get(name) !== state.get(name));
}

const openHandles = () => process.getActiveResourcesInfo().filter((kind) => LASTING_HANDLES.test(kind));

function handlesBeyond(inherited: string[]) {
  const handles = openHandles();
  for (const kind of inherited) if (handles.includes(kind)) handles.splice(handles.indexOf(kind), 1);
  return handles;
}

/** Vitest has a timer of its own as a file starts, so timers are excused only if an earlier file may have left some. */
function inheritedHandles() {
  const isUnchecked = globalThis[UNCHECKED];
  globalThis[UNCHECKED] = true;
  return openHandles().filter((kind) => isUnchecked || kind !== 'Timeout');
}

requireOwnWorkerForMocks();
forgetTestModules();
// A file that failed to load, or whose tests were all filtered out, ran no hook.
undoFakes();
const before = { state: processState(), handles: inheritedHandles() };

// The first hook declared is the last to run. It has no time limit, whose timer would count as a handle.
afterAll(async () => {
  undoFakes();
  for (let pause = 0; pause < MOST_PAUSES && handlesBeyond(before.handles).length > 0; pause++) await sleep(10);
  expect(
    { changed: changesSince(before.state), leftOpen: handlesBeyond(before.handles) },
    'The next file runs in this process, so restore what you change and close what you open',
  ).toEqual({ changed: [], leftOpen: [] });
  globalThis[UNCHECKED] = false;
}, 0);
