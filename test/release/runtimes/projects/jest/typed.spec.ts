import { expect, test } from '@jest/globals';
import { Actor, GAS, Nep17, RpcClient } from '@org/neo-sdk';
import { MockChain, type NeoMatchers, neoMatchers } from '@org/neo-sdk/testing';

declare module 'expect' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars
  interface Matchers<R> extends NeoMatchers {}
}
expect.extend(neoMatchers);

test('a typed test pays', async () => {
  const chain = await MockChain.create();
  const rpc = new RpcClient(chain.transport);
  const [alice, bob] = chain.accounts;
  const call = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: bob.address, amount: BigInt(5) });
  await expect(new Actor(rpc, alice).send(call)).toHalt();
  await rpc.close();
  await chain.close();
}, 120_000);
