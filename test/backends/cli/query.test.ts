import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  Actor,
  GAS,
  NEO,
  Nep17,
  Nns,
  RpcClient,
  bytesToHex,
  formatUnits,
  hashTransaction,
  publicKey,
} from '@org/neo-sdk';
import { failure, json, output } from '../../unit/cli/binary.js';
import { type ChainBackend, startChain } from '../chain.js';

let chain: ChainBackend;
let rpc: RpcClient;
let options: { env: Record<string, string> };

beforeAll(async () => {
  chain = await startChain();
  rpc = new RpcClient(chain.target);
  options = { env: { NEO_SDK_RPC: chain.url } };
});

afterAll(async () => {
  await rpc?.close();
  await chain?.close();
});

const mine = async (account, work, settings?) => (await new Actor(rpc, account).send(work, settings)).wait();

test('query height', async () => {
  const before = await rpc.getBlockCount();
  const height = Number(await output(['query', 'height'], options));
  expect(height).toBeGreaterThanOrEqual(before - 1);
  expect(height).toBeLessThan(await rpc.getBlockCount());
});

test('query tx shows status, fees, invocations and events', async () => {
  const [alice, bob] = chain.accounts;
  const transfer = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: bob.address, amount: 15n });
  const { hash, blockIndex } = await mine(alice, transfer);
  const { networkFee } = await rpc.getRawTransaction(hash);
  const brief = await output(['query', 'tx', ` ${hash.slice(2).toUpperCase()} `], options);
  expect(brief.split('\n')).toEqual(
    expect.arrayContaining([
      `Hash         ${hash}`,
      'Status       HALT',
      `Block        ${blockIndex}`,
      `Network fee  ${formatUnits(networkFee, 8)} GAS`,
      'Invocations  GasToken transfer',
      'Events       GasToken Transfer',
    ]),
  );
  const verbose = await output(['query', 'tx', hash, '-v'], options);
  expect(verbose).toContain(`GasToken transfer(${alice.address}, ${bob.address}, 15, null)`);
  expect(verbose).toContain(`Signers      ${alice.address} (CalledByEntry)`);
  expect(verbose).toMatch(/SYSCALL +627d5b52/);

  const { transaction, execution } = await json(['query', 'tx', hash], options);
  expect(await rpc.request('getrawtransaction', [hash, true])).toMatchObject(transaction);
  expect(await rpc.request('getapplicationlog', [hash])).toMatchObject({ executions: [execution] });
});

test('query tx shows a fault, and names an unknown or malformed hash', async () => {
  const actor = new Actor(rpc, chain.accounts[0]);
  // PUSHDATA1 "no" ESC, THROW
  const sent = await actor.send(Uint8Array.of(0x0c, 3, 0x6e, 0x6f, 0x1b, 0x3a), { systemFee: 1_000_000n });
  await expect(sent.wait()).rejects.toMatchObject({ code: 'EXECUTION_FAULT' });
  expect(await output(['query', 'tx', sent.hash], options)).toMatch(
    /Status +FAULT\n[ -~\n]*Exception +.*THROW[ -~\n]*$/,
  );
  const unknown = hashTransaction({ ...sent.transaction, validUntilBlock: 1 });
  expect(await failure(['query', 'tx', unknown], options)).toContain('Unknown transaction');
  expect(await failure(['query', 'tx', '0x12'], options)).toContain('64 hex digits');
});

test('query candidates lists the most votes first', async () => {
  const [, , carol, dave] = chain.accounts;
  const call = (method, ...args) => ({ contract: NEO, method, args });
  for (const account of [carol, dave]) {
    await mine(account, call('registerCandidate', publicKey(account.publicKey)), { systemFee: 1001n * 10n ** 8n });
  }
  await mine(dave, call('vote', { type: 'Hash160', value: dave.scriptHash }, publicKey(dave.publicKey)));
  const votes = String(await new Nep17(rpc, NEO).balanceOf(dave.address));
  expect(await json(['query', 'candidates'], options)).toEqual([
    { publicKey: bytesToHex(dave.publicKey), votes, committee: false, validator: false },
    { publicKey: bytesToHex(carol.publicKey), votes: '0', committee: false, validator: false },
  ]);
  expect(await output(['query', 'candidates'], options)).toMatch(
    new RegExp(`^Key +Votes.*\n0[23]\\w+ +${votes} +no +no\n`),
  );
});

test('nns resolve', async () => {
  const [alice] = chain.accounts;
  const nns = await Nns.infer(rpc);
  await mine(alice, [
    nns.calls.register({ name: 'report.neofs', owner: alice.address, email: 'ops@example.org' }),
    nns.calls.addRecord('report.neofs', 'TXT', 'hello'),
    nns.calls.addRecord('report.neofs', 'TXT', 'bell\x07'),
  ]);
  expect(await output(['nns', 'resolve', 'report.neofs'], options)).toBe('hello\nbell\\u0007');
  expect(await json(['nns', 'resolve', 'report.neofs', '--contract', nns.hash], options)).toEqual([
    'hello',
    'bell\x07',
  ]);
  expect(await json(['nns', 'resolve', 'report.neofs', '--type', 'a'], options)).toEqual([]);
  expect(await failure(['nns', 'resolve', 'nobody.neofs'], options)).toContain('not registered');
});

test('codegen reads a deployed contract', async () => {
  const source = await output(['codegen', '--contract', 'GasToken'], options);
  expect(source).toContain(`export const hash = "${GAS}";`);
  expect(source).toMatch(/"name":"balanceOf".*"returntype":"Integer","safe":true/);
  expect(await output(['codegen', '--contract', '1'], options)).toContain('export const name = "NameService";');
});
