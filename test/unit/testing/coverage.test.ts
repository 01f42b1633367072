import { execFile } from 'node:child_process';
import { readFile, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Actor, GAS, NEO, Opcode, contractSigner, hash160, hashScript } from '@org/neo-sdk';
import { clearCoverage, mergeCoverage } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { readVault, start, transfer } from '../mock-chain/scene.js';
import { scratchFolder } from '../../support/scratch-folder.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const example = join(root, 'examples/contract-tests');
const source = (await readFile(join(example, 'vault/vault.go'), 'utf8')).split('\n');
const lineOf = (text: string) => source.findIndex((line) => line.includes(text)) + 1;

async function withVault(options?) {
  const scene = await start(options);
  const { chain, run, alice } = scene;
  chain.coverage.enabled = true;
  const vault = await chain.deploy(await readVault(), { data: hash160(GAS) });
  return {
    ...scene,
    vault,
    deposit: (token: string = GAS) => run(alice, transfer(alice, vault, 1n, token)),
    hits: (text: string) => chain.coverage.report()[0].lines.find(({ line }) => line === lineOf(text)).hits,
  };
}

test('_deploy, transactions, reads and refused dry runs each count once', async () => {
  const { chain, rpc, alice, vault, deposit, hits } = await withVault();
  expect([hits('feedKey, feed'), hits('"Deposit"')]).toEqual([1, 0]);
  await Promise.all([deposit(), deposit(), deposit()]);
  await expect(deposit(NEO)).rejects.toThrow();
  await rpc.read({ contract: vault, method: 'balanceOf', args: [hash160(alice.address)] });
  expect([hits('"Deposit"'), hits('only GAS'), hits('gas.Hash'), hits('return number')]).toEqual([3, 1, 4, 4]);
  expect([hits('return 0'), hits('value.(int)'), hits('not the owner')]).toEqual([1, 3, 0]);
  const [{ file, functions }, ...others] = chain.coverage.report();
  expect([file, others]).toEqual([join(example, 'vault/vault.go'), []]);
  expect(functions).toContainEqual({ name: 'vault.onNEP17Payment', line: lineOf('gas.Hash'), hits: 4 });
});

test('it is switched on and off for one chain, and survives a revert', async () => {
  const [{ chain, deposit, hits }, other] = [await withVault(), await withVault()];
  const snapshot = chain.snapshot();
  await deposit();
  chain.revert(snapshot);
  chain.coverage.enabled = false;
  await deposit();
  expect([hits('"Deposit"'), other.hits('"Deposit"')]).toEqual([1, 0]);
});

test("a contract's verify counts once for a transaction that it signs", async () => {
  const { chain, run, alice, bob } = await start();
  const script = Uint8Array.of(Opcode.PUSHT, Opcode.RET);
  const sequencePoints = [{ offset: 0, file: 'Open.cs', line: 4, column: 1 }];
  const methods = [{ name: 'verify', offset: 0, parameters: [], returntype: 'Boolean' }];
  chain.coverage.enabled = true;
  const contract = await chain.deploy({
    nef: { compiler: 'test', source: '', tokens: [], script },
    manifest: JSON.stringify({ name: 'Open', abi: { methods } }),
    debugInfo: { scriptHash: hashScript(script), methods: [{ name: 'Verify', start: 0, end: 1, sequencePoints }] },
  });
  await run([alice, contractSigner(contract)], transfer(alice, bob, 1n));
  expect(chain.coverage.report()[0].lines).toEqual([{ line: 4, hits: 1 }]);
});

test('a transaction that waits in the pool counts once', async () => {
  const { chain, rpc, alice, vault, hits } = await withVault({ autoMine: false });
  await new Actor(rpc, alice).send(transfer(alice, vault, 1n));
  await chain.mine();
  expect(hits('"Deposit"')).toBe(1);
});

test('the counts of closed chains add up, until they are cleared', async () => {
  const coverage = await scratchFolder();
  await writeFile(join(coverage, 'notes.json'), '{');
  for (const { chain, deposit } of [await withVault({ coverage }), await withVault({ coverage })]) {
    await deposit();
    await chain.close();
  }
  const report = await mergeCoverage(coverage);
  expect(await mergeCoverage(coverage)).toEqual(report);
  expect(await readFile(join(coverage, 'lcov.info'), 'utf8')).toContain(`\nDA:${lineOf('"Deposit"')},2\n`);
  expect(await mergeCoverage(coverage, { include: (file) => file.endsWith('.cs') })).toEqual([]);
  await clearCoverage(coverage);
  expect((await readdir(coverage)).sort()).toEqual(['coverage-final.json', 'lcov.info', 'notes.json']);
  await expect(mergeCoverage(join(coverage, 'notes.json'))).rejects.toMatchObject({ code: 'COVERAGE_FOLDER' });
});

test("the example's parallel workers yield one report, with one line unreached", { timeout: 180_000 }, async () => {
  const cwd = await scratchFolder();
  const args = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--root', example, '--maxWorkers', '2'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd });
  const lcov = await readFile(join(cwd, 'coverage/contracts/lcov.info'), 'utf8');
  expect(lcov.match(/^DA:\d+,0$/gm)).toEqual([`DA:${lineOf('only GAS')},0`]);
  expect(lcov).toContain(`DA:${lineOf('feedKey, feed')},2\n`);
  expect(lcov).toContain(`DA:${lineOf('"Deposit"')},6\n`);
  expect(stdout).toMatch(new RegExp(`vault.go .* 7/8 .* ${lineOf('only GAS')}, 45->46\n`));
  expect(stdout).toMatch(/^Vault +onNEP17Payment +6 /m);
  expect(stdout).toContain('└─ GasToken.transfer(');
  const page = await readFile(join(cwd, 'coverage/contracts/html/vault.go.html'), 'utf8');
  expect(page).toMatch(/cstat-no[^\n]*only GAS is accepted/);
});
