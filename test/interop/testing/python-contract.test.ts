import { existsSync } from 'node:fs';
import { copyFile, readFile, readdir, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readContract } from '@org/neo-sdk/testing';
import { strFromU8, unzipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectRoot, succeed, temporaryFolder } from '../../support/run.js';
import { gradesFolder, withGrades } from '../../unit/testing/grades.js';

const COMPILER = 'neo3-boa==1.5.0';
const environment = join(projectRoot, '.cache', COMPILER.replace('==', '-'));
const program = (name: string) => join(environment, process.platform === 'win32' ? 'Scripts' : 'bin', name);

async function findPython() {
  const pyenv = join(process.env.PYENV_ROOT ?? join(homedir(), '.pyenv'), 'versions');
  const installed = (await readdir(pyenv).catch(() => [])).filter((name) => /^3\.1[34]\./.test(name));
  const candidates = [
    'python3.13',
    'python3.14',
    'python3',
    ...installed.map((name) => join(pyenv, name, 'bin/python')),
  ];
  for (const python of candidates) {
    if (/ 3\.1[34]\./.test(await succeed(python, ['--version']).catch(() => ''))) return python;
  }
  throw new Error('neo3-boa needs Python 3.13 or 3.14, on PATH or in pyenv.');
}

async function installCompiler() {
  const done = join(environment, 'installed');
  if (existsSync(done)) return;
  await rm(environment, { recursive: true, force: true });
  await succeed(await findPython(), ['-m', 'venv', environment]);
  await succeed(program('pip'), ['install', '--quiet', COMPILER]);
  await writeFile(done, '');
}

const { path: output, remove } = await temporaryFolder();
afterAll(remove);
beforeAll(async () => {
  await installCompiler();
  await copyFile(join(gradesFolder, 'grades.py'), join(output, 'grades.py'));
  await succeed(program('neo3-boa'), ['compile', '-d', 'grades.py'], { cwd: output });
});

async function updateFixture() {
  const [packed] = Object.values(unzipSync(await readFile(join(output, 'grades.nefdbgnfo'))));
  const { hash, documents, methods } = JSON.parse(strFromU8(packed));
  // The compiler writes the paths of its machine, and IDs that differ in each run.
  const portable = {
    hash,
    documents: documents.map((path) => basename(path)),
    methods: methods.map((each) => ({ ...each, id: each.name })),
  };
  await writeFile(join(gradesFolder, 'grades.debug.json'), `${JSON.stringify(portable, null, 2)}\n`);
  for (const file of ['grades.nef', 'grades.manifest.json'])
    await copyFile(join(output, file), join(gradesFolder, file));
}

test('the compiled Python fixture is current', async () => {
  if (process.env.UPDATE_FIXTURES) await updateFixture();
  const read = async (folder: string) => {
    const { nef, manifest, debugInfo } = await readContract(join(folder, 'grades.nef'));
    const lines = JSON.stringify(debugInfo, (key, value) => (key === 'file' ? basename(value) : value));
    return { script: nef.script, manifest, lines };
  };
  expect(await read(gradesFolder)).toEqual(await read(output));
});

test('lines and branches are counted as CPython runs the same source', async () => {
  const calls = [
    ...[95, 90, 70, 70, 70, 3, 101].map((score) => ['grade', score]),
    ...[[], [10, 60, 70], [50]].map((scores) => ['passed', scores]),
    ...[7, 123, 12_345_678].map((number) => ['digits', number]),
    ...[0, 1].map((back) => ['last', [4, 5], back]),
    ...[5, 3, 9].map((score) => ['record', 'ann', score]),
    ...[60, -1].map((score) => ['checked', score]),
  ];
  const { chain, run, alice, call } = await withGrades({}, join(output, 'grades.nef'));
  for (const [method, ...args] of calls) {
    await run(alice, call(method as string, ...args)).catch((error) =>
      expect(error.message).toContain('no such score'),
    );
  }
  const judge = fileURLToPath(new URL('cpython-lines.py', import.meta.url));
  const real = JSON.parse(await succeed(program('python'), [judge, join(output, 'grades.py'), JSON.stringify(calls)]));
  const [{ lines, branches }] = chain.coverage.report();

  // The compiler gives `break` no line of its own, so that way leads straight to the line after the loop.
  const [BREAK, AFTER_LOOP] = [35, 36];
  delete real.lines[BREAK];
  delete real.moves[BREAK];
  real.moves[BREAK - 1] = { 31: real.moves[BREAK - 1][31], [AFTER_LOOP]: real.moves[BREAK - 1][BREAK] };
  const choices = Object.entries(real.moves).filter(([, next]) => Object.keys(next).length > 1);
  expect(Object.fromEntries(lines.map(({ line, hits }) => [line, hits]))).toEqual(real.lines);
  expect(
    branches.map(({ line, ways }) => [String(line), Object.fromEntries(ways.map(({ to, hits }) => [to, hits]))]),
  ).toEqual(choices);
});
