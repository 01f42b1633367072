import { afterAll, expect, test } from 'vitest';
import { GasToken, hash160 } from '@org/neo-sdk';
import { LocalNode } from '@org/neo-sdk/storage';
import { key } from '../../support/keys.js';
import { commandsIn } from '../../unit/cli/in-process.js';
import { ALPHABET, settingsOf, startFsChain } from '../neofs-contracts/real-contracts.js';

const real = await startFsChain();
// It answers for the NeoFS balance, which is 100 GAS for every account.
const node = await LocalNode.open({ strict: true });
afterAll(() => Promise.all([real.close(), node.close()]));

test('fs deposit and fs withdraw work on the real NeoFS contract', async () => {
  const [alice, bob] = real.node.accounts;
  const [keys, processing] = [ALPHABET.map(({ publicKey }) => publicKey), key(2000).address];
  const contract = await real.deploy(
    'neofs',
    [false, hash160(processing), keys, settingsOf({ WithdrawFee: 25_000_000n })],
    bob,
  );
  const env = { NEO_SDK_RPC: real.node.url, NEO_SDK_NEOFS: await node.listen(), NEO_SDK_WIF: alice.exportWif() };
  const { output, json, failure } = commandsIn(env);
  const move = (command: string, amount: string, at = contract) => [
    'fs',
    command,
    '--amount',
    amount,
    '--contract',
    at,
    '--yes',
  ];
  const gas = new GasToken(real.rpc);

  expect(await failure(['fs', 'deposit', '--amount', '1', '--yes'])).toContain('--contract');
  expect(await failure(move('deposit', '1', bob.address))).toContain('is not the NeoFS contract');
  await output(move('deposit', '1.5'));
  expect(await gas.balanceOf(contract)).toBe(150_000_000n);

  expect(await failure(move('withdraw', '101'))).toContain('has 100 GAS in NeoFS');
  expect(await failure(move('withdraw', '1.5'))).toContain('whole GAS');
  const { hash, withdrawalFee } = await json(move('withdraw', '3'));
  expect([withdrawalFee, await gas.balanceOf(processing)]).toEqual(['0.25', 25_000_000n]);
  expect(await output(['query', 'tx', hash, '-v'])).toMatch(/Withdraw\(\w+, 300000000,/);
});
