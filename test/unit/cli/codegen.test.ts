import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { GAS, RpcClient } from '@org/neo-sdk';
import { scratchFolder } from '../../support/scratch-folder.js';
import { failure, output } from './binary.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const hostile = '*/ `${globalThis.injected = 1}` \'"\\\n\u2028\x1b; globalThis.injected = 1; //';
const method = (name, parameters, returntype, safe) => ({ name, offset: 0, parameters, returntype, safe });
const abi = {
  methods: [
    method('total', [{ name: 'owner', type: 'Hash160' }], 'Integer', true),
    method('add', [{ name: hostile, type: 'Integer' }], 'Void', false),
    method(hostile, [], 'String', true),
    method('__proto__', [], 'Any', true),
  ],
  events: [{ name: hostile, parameters: [{ name: '__proto__', type: 'String' }] }],
};
const manifest = JSON.stringify({ name: hostile, abi, trusts: [] });

function typeErrors(file: string) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram([file], ts.parseJsonConfigFileContent(config, ts.sys, root).options);
  const generated = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/codegen-'));
  return generated
    .flatMap((source) => ts.getPreEmitDiagnostics(program, source))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}

test("bindings are typed, and a manifest's names stay data", async () => {
  // Inside the project, so that the generated import resolves.
  await mkdir(join(root, '.cache'), { recursive: true });
  const cwd = await mkdtemp(join(root, '.cache', 'codegen-'));
  onTestFinished(() => rm(cwd, { recursive: true }));
  await writeFile(join(cwd, 'manifest.json'), `\ufeff${manifest}`);
  await output(['codegen', 'manifest.json', '-o', 'bindings.ts'], { cwd });
  const source = await readFile(join(cwd, 'bindings.ts'), 'utf8');
  expect(source).toMatch(/^[ -~\n]*$/);
  expect(`${await output(['codegen', '-'], { input: manifest })}\n`).toBe(source);

  const bindings = await import(join(cwd, 'bindings.ts'));
  expect(bindings).toMatchObject({ name: hostile, abi });
  expect(globalThis).not.toHaveProperty('injected');
  const rpc = new RpcClient({ request: async () => null });
  expect(bindings.connect(rpc, GAS).calls.add(5n)).toMatchObject({ contract: GAS, method: 'add' });

  const usage = `import type { Contract } from './bindings.js';
    export const total = (contract: Contract): Promise<bigint> => contract.total('N');
    export const wrong = (contract: Contract) => contract.calls.add('5');`;
  await writeFile(join(cwd, 'usage.ts'), usage);
  expect(typeErrors(join(cwd, 'usage.ts'))).toEqual([expect.stringMatching(/'"5"' is not assignable.*bigint/)]);
});

test('it replaces only a file that it wrote, and keeps that when the manifest is bad', async () => {
  const cwd = await scratchFolder();
  await writeFile(join(cwd, 'manifest.json'), manifest);
  expect(await failure(['codegen', 'manifest.json', '-o', 'manifest.json'], { cwd })).toContain(
    'not written by codegen',
  );
  await output(['codegen', '-', '-o', 'out.ts'], { cwd, input: manifest.replace('total', 'sum') });
  await output(['codegen', 'manifest.json', '-o', 'out.ts'], { cwd });
  expect(await failure(['codegen', '-', '-o', 'out.ts'], { cwd, input: '{"name": 5}' })).toContain('at name');
  expect(await readFile(join(cwd, 'out.ts'), 'utf8')).toContain('"total"');
  expect(await failure(['codegen', 'missing.json'], { cwd })).toContain('"missing.json": no such file');
  expect(await failure(['codegen'])).toContain('either a manifest file or --contract');
});
