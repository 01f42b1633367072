import { expect, onTestFinished, test } from 'vitest';
import { Actor, GAS, Nep17, RpcClient } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { fakeNode, reply } from '../rpc/fake-node.js';
import { json, output } from './binary.js';

const MAINNET_NAME_SERVICE = '0x50ac1c37690cc2cfc594472833cf57505d5f46de';

/** The mock chain over HTTP, except for the requests to which `change` gives a body of its own. */
async function chainWith(change) {
  const chain = await MockChain.create();
  onTestFinished(() => chain.close());
  const node = await fakeNode(async (request, end) => {
    const body = change(request);
    if (body) end(JSON.stringify({ jsonrpc: '2.0', id: request.id, ...body }));
    else end(reply(request, await chain.transport.request(request.method, request.params)));
  });
  return { chain, options: { env: { NEO_SDK_RPC: node.url } } };
}

test('query tx says MINED on a node that keeps no logs', async () => {
  const error = { code: -32601, message: 'Method not found' };
  const { chain, options } = await chainWith(({ method }) => method === 'getapplicationlog' && { error });
  const [alice, bob] = chain.accounts;
  await using rpc = new RpcClient(chain.transport);
  const transfer = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: bob.address, amount: 1n });
  const { hash, blockIndex } = await (await new Actor(rpc, alice).send(transfer)).wait();
  expect(await json(['query', 'tx', hash], options)).toMatchObject({
    status: 'MINED',
    block: blockIndex,
    execution: null,
  });
});

test("nns resolve asks MainNet's name service for a .neo name", async () => {
  const scripts = [];
  const { options } = await chainWith(({ method, params: [script] }) => {
    if (method !== 'invokescript') return undefined;
    scripts.push(Buffer.from(script, 'base64'));
    const stack = [{ type: 'ByteString', value: btoa('hello') }];
    return { result: { script, state: 'HALT', gasconsumed: '1', exception: null, notifications: [], stack } };
  });
  expect(await output(['nns', 'resolve', 'Shop.NEO'], options)).toBe('hello');
  const contract = Buffer.from(MAINNET_NAME_SERVICE.slice(2), 'hex').reverse();
  expect(scripts.map((script) => [contract, 'resolve', 'shop.neo'].every((part) => script.includes(part)))).toEqual([
    true,
  ]);
});
