import { GAS, NEO, RpcClient, readVerifiedStorage } from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { hashToBytes } from '../../../src/core/hash.js';
import { startChain } from './scene.js';

const balanceKey = ({ scriptHash }) => Uint8Array.of(20, ...hashToBytes(scriptHash));

test.each([
  ['another key', ({ bob }, [root, contract, key]) => [root, contract, contract === GAS ? bob : key]],
  ['another contract', (_, [root, contract, key]) => [root, contract === GAS ? NEO : contract, key]],
])('a true proof of %s is refused', async (_, swap) => {
  const { chain, rpc, alice, bob, pay } = await startChain();
  const { rootHash: root } = await rpc.getStateRoot((await pay(5n)).blockIndex);
  const item = { root, contract: GAS, key: balanceKey(alice) };
  expect(await readVerifiedStorage(rpc, item)).toEqual(await rpc.getStorage(GAS, item.key));
  const keys = { bob: Buffer.from(balanceKey(bob)).toString('base64') };
  const lying = new RpcClient({ request: (method, params) => chain.transport.request(method, swap(keys, params)) });
  await expect(readVerifiedStorage(lying, item)).rejects.toMatchObject({ name: 'VerificationError' });
});
