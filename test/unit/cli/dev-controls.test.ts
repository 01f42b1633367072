import { cp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Account, GAS, ScriptBuilder, asInteger, base64ToBytes, hash160, multisigSigner } from '@org/neo-sdk';
import { defineContract } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { ONE_GAS, start, transfer } from '../mock-chain/scene.js';
import { gradesFolder } from '../testing/grades.js';
import { failure } from './binary.js';
import { post, runDev } from './dev-scene.js';

const STRANGER = `0x${'5a'.repeat(20)}`;
const balanceOf = async (rpc, account: string) =>
  asInteger(await rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(account)] }));
const logging = (text: string) => new ScriptBuilder().push(text).syscall('System.Runtime.Log').toBytes();

test('it prints each transaction, log and FAULT with its source line, from files that appear after the start', async () => {
  const cwd = await scratchFolder();
  const { run, rpc, printed, lines } = await runDev(['--trace'], { cwd });
  await cp(gradesFolder, join(cwd, 'build'), { recursive: true });
  await writeFile(join(cwd, 'broken.debug.json'), '{');
  const args = await Promise.all(['nef', 'manifest.json'].map((end) => readFile(join(gradesFolder, `grades.${end}`))));
  await run({ contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args });
  const contract = (await rpc.getContractState(2)).hash;

  const { hash } = await run({ contract, method: 'record', args: ['ann', 5] });
  await printed(new RegExp(`^Block 3: transaction ${hash} of N\\w{33}, HALT, 0\\.\\d+ GAS$`, 'm'));
  await printed(/^\[dry run\] log of grades: "a new best" at build.grades\.py:48$/m);
  await printed(new RegExp(`^\\[${hash.slice(0, 10)}\\] log of grades: "a new best"`, 'm'));
  await printed(/└─ put "ann" = hex:05 at build.grades\.py:49$/m);
  await expect(run({ contract, method: 'grade', args: [101] })).rejects.toThrow('no such score');
  await printed(/^\[dry run\] FAULT .*no such score"\n {4}at grades: grades\.grade \(.*grades\.py:8:8\)/m);
  expect(lines.filter((line) => line.includes('broken.debug.json is passed over'))).toHaveLength(1);

  const text = 'one\nBlock 9: two\u001b[2J\u202e';
  await rpc.invokeScript(new ScriptBuilder().append(logging(text)).push(text).emit(0xe0).toBytes());
  await printed(/FAULT .*ABORTMSG.*one\\u000aBlock 9: two\\u001b\[2J\\u202e\n/);
  expect(lines).toContain('[dry run] log of script: "one\\nBlock 9: two\\u001b[2J\\u202e"');
});

test('the controls drive the chain and the NeoFS node, and refuse what is wrong', async () => {
  const { control, rpc, run, alice, url, lines, printed } = await runDev(['--json', '--strict']);
  const snapshot = await control('snapshot');
  expect(await control('mine', 3)).toMatchObject({ height: 4 });
  expect(await control('settime', 4e12)).toEqual({ height: 5, time: 4e12 });
  expect((await control('advancetime', 86_400_000)).time).toBeGreaterThanOrEqual(4e12 + 86_400_000);
  await control('setbalance', STRANGER, '9007199254740993');
  expect(await balanceOf(rpc, STRANGER)).toBe(9_007_199_254_740_993n);

  const { invocation, verification } = await control('impersonate', STRANGER);
  const witness = { invocation: base64ToBytes(invocation), verification: base64ToBytes(verification) };
  const { hash } = await run(transfer(STRANGER, alice, 1n), {}, {
    scriptHash: STRANGER,
    placeholder: witness,
    createWitness: async () => witness,
  } as never);
  expect(await control('trace', hash)).toContain('GasToken.transfer(');
  await printed(new RegExp(`^{"event":"transaction","hash":"${hash}","block":7,`, 'm'));

  const committee = JSON.parse(lines[1]);
  const key = Account.fromWif(committee.wif);
  const setFee = { contract: NATIVE_HASHES.PolicyContract, method: 'setFeePerByte', args: [900] };
  expect((await run(setFee, {}, multisigSigner(1, [key.publicKey], [key]) as never)).state).toBe('HALT');
  await control('setstorage', 'PolicyContract', 'Cg==', 'Bw==');
  expect(asInteger(await rpc.read({ contract: NATIVE_HASHES.PolicyContract, method: 'getFeePerByte' }))).toBe(7n);

  expect(await control('revert', snapshot)).toMatchObject({ height: 1 });
  expect(await balanceOf(rpc, STRANGER)).toBe(0n);
  expect(await control('advanceepoch', 2)).toBe(3);

  const env = { NEO_SDK_NEOFS: JSON.parse(lines[0]).neofs, NEO_SDK_WIF: alice.exportWif() };
  expect(await failure(['fs', 'container', 'create', '--policy', 'REP 1', '--name', 'site.example'], { env })).toMatch(
    /zone|example/,
  );

  for (const [method, params, message] of [
    ['mine', [10_001], 'from 0 to 10000'],
    ['mine', [1, 2], '1 parameters at most'],
    ['settime', [5], "later than the last block's"],
    ['settime', [Number.MAX_SAFE_INTEGER], 'to 8640000000000000'],
    ['advancetime', [9e15], 'from 1 to'],
    ['revert', [2], 'There is no snapshot 2'],
    ['setbalance', [STRANGER, -1], 'A balance must be'],
    ['setbalance', [STRANGER, 1, 'BTC'], '"GAS" or "NEO"'],
    ['setstorage', [STRANGER, '', ''], 'There is no contract'],
    ['respondtooracle', [0, {}], 'No oracle request'],
    ['respondtooracle', [0], 'takes an object'],
    ['advanceepoch', [100_001], 'from 0 to 100000'],
  ] as const) {
    await expect(control(method, ...params)).rejects.toMatchObject({
      code: -32602,
      message: expect.stringContaining(message),
    });
  }
  for (const origin of ['https://example.org', 'null', 'http://localhost.example.org']) {
    await expect(post(url, 'dev_mine', [], { origin })).rejects.toThrow('only pages on localhost');
  }
  expect(await post(url, 'dev_mine', [], { origin: 'http://localhost:5173' })).toMatchObject({ height: 2 });
});

test('a watch follows a revert that another program asks for', async () => {
  const { control, rpc } = await runDev(['--quiet']);
  const snapshot = await control('snapshot');
  await control('mine', 3);
  const blocks = rpc.watchBlocks({ from: 4, pollInterval: 10 })[Symbol.asyncIterator]();
  expect((await blocks.next()).value.index).toBe(4);
  await control('revert', snapshot);
  const { time } = await control('settime', 4e12);
  expect((await blocks.next()).value).toMatchObject({ index: 2, timestamp: time });
  await blocks.return();
});

test("a fork starts from its source's state at a height, and answers an oracle request from before it", async () => {
  const source = await start();
  const asker = defineContract({
    name: 'Asker',
    methods: {
      ask: {
        run: (runtime) =>
          void runtime.call({
            contract: NATIVE_HASHES.OracleContract,
            method: 'request',
            args: ['https://example.org', '$.a', 'absent', null, ONE_GAS],
          }),
      },
    },
  });
  await source.run(source.alice, [
    transfer(source.alice, STRANGER, 5n),
    { contract: await source.chain.deploy(asker), method: 'ask' },
  ]);
  await source.run(source.alice, transfer(source.alice, STRANGER, 2n));
  const { url } = await source.chain.listen();
  await expect(post(url, 'dev_mine')).rejects.toMatchObject({ code: -32601 });

  const cwd = await scratchFolder();
  const { rpc, run, alice, control } = await runDev(['--fork', url, '--height', '3'], { cwd });
  await run(transfer(alice, STRANGER, 10n));
  expect([await balanceOf(rpc, STRANGER), await source.balanceOf(STRANGER)]).toEqual([15n, 7n]);
  expect(await control('oraclerequests')).toMatchObject([{ id: 0, filter: '$.a', callbackmethod: 'absent' }]);
  expect(await control('respondtooracle', 0, { body: '{"a":1}' })).toMatchObject({
    vmstate: 'FAULT',
    exception: expect.stringContaining("'absent' not found"),
  });
  expect(await control('oraclerequests')).toEqual([]);
  expect(await failure(['dev', '--height', '3'], { cwd })).toContain('--height needs --fork');
});

test('it serves on, and stops when told, after its reader has stalled or gone', async () => {
  const [stalled, gone] = await Promise.all([runDev(['--json']), runDev(['--json'])]);
  stalled.child.stdout.pause();
  gone.child.stdout.destroy();
  const chatter = Buffer.concat(new Array(60).fill(logging('\u0001'.repeat(1000))));
  for (const { rpc, url } of [stalled, gone]) {
    for (let round = 0; round < 5; round++) await rpc.invokeScript(chatter);
    expect(await post(url, 'getblockcount')).toBe(2);
  }
  stalled.child.stdout.resume();
  await stalled.printed(/^{"event":"skipped","count":\d+}$/m);
  stalled.child.stdout.pause();
  for (let round = 0; round < 3; round++) await stalled.rpc.invokeScript(chatter);
  const exit = new Promise((resolve) => stalled.child.once('exit', resolve));
  stalled.child.kill('SIGTERM');
  expect([await exit, (await gone.stop()).code]).toEqual([0, 0]);
  stalled.child.stdout.resume();
});
