import * as sdk from '@org/neo-sdk';
import { GAS, NEO, Nep11, Nep17, RpcClient, batchReads, getContract, hash160, royaltyEvents } from '@org/neo-sdk';
import { defineContract } from '@org/neo-sdk/testing';
import { describe, expect, test } from 'vitest';
import { deployProbe, failure, range } from '../../backends/rpc/fixtures.js';
import { errorReply, jsonRpc } from '../../rough-network/gateway.js';
import { clientOf, startChain } from '../rpc/scene.js';

const NOWHERE = `0x${'12'.repeat(20)}`;

describe('batchReads', () => {
  async function readAll(rpc, { address }) {
    const reader = batchReads(rpc);
    const reads = range(0, 50).flatMap(() => [
      new Nep17(reader, NEO).balanceOf(address),
      new Nep17(reader, NOWHERE).symbol(),
      new Nep17(reader, GAS).symbol(),
    ]);
    const results = (await Promise.allSettled(reads)).map(({ value, reason }) => value ?? reason.code);
    expect(results).toEqual(range(0, 50).flatMap(() => [1000n, 'EXECUTION_FAULT', 'GAS']));
  }

  test('gives typed results, 100 to a request, and a FAULT fails alone', async () => {
    const { chain, bob } = await startChain();
    const { rpc, posts } = clientOf(jsonRpc(chain.transport));
    await readAll(rpc, bob);
    expect(posts[0].map((body) => JSON.parse(body).length)).toEqual([100, 50]);
  });

  test('works through a gateway that takes no batches', async () => {
    const { chain, bob } = await startChain();
    const refusal = errorReply(200, null, -32600, 'Invalid request');
    await readAll(clientOf(async (body) => (body[0] === '[' ? refusal : jsonRpc(chain.transport)(body))).rpc, bob);
  });

  test('cancelling one read leaves the others', async () => {
    const gas = new Nep17(batchReads((await startChain()).rpc), GAS);
    const controller = new AbortController();
    const reads = [failure(gas.symbol({ signal: controller.signal })), gas.decimals()];
    controller.abort();
    expect(await Promise.all(reads)).toMatchObject([{ code: 'ABORTED' }, 8]);
  });
});

test.each([1, 58, 100])('readMany names call %i of 100 when it faults', async (place) => {
  const { rpc } = await startChain();
  const calls = range(1, 101).map((at) => ({ contract: GAS, method: at === place ? 'missing' : 'symbol' }));
  await expect(rpc.readMany(calls)).rejects.toThrow(`The call of "missing" (call ${place} of 100) ended in FAULT`);
});

test("the null of a C# contract's BigInteger? is passed and read", async () => {
  const { rpc, alice } = await startChain();
  const parameters = [{ name: 'value', type: 'Integer' }];
  const abi = { methods: [{ name: 'echo', parameters, returntype: 'Integer', offset: 0, safe: true }], events: [] };
  const contract = getContract({ rpc, hash: (await deployProbe(rpc, alice)).hash, abi });
  expect([await contract.echo(null), await contract.echo(0)]).toEqual([null, 0n]);
});

describe('NEP-24', () => {
  const tokenId = Uint8Array.of(1);

  test.each([
    ['pairs, as in the standard', (to, amount) => [hash160(to), amount]],
    [
      "maps, as in neo-devpack-dotnet's SampleRoyaltyNEP11Token.cs",
      (to, amount) => new Map(Object.entries({ royaltyRecipient: hash160(to), royaltyAmount: amount })),
    ],
  ])('royalties are read from %s', async (_, entry) => {
    const { chain, rpc, alice, bob } = await startChain();
    const royaltyInfo = {
      parameters: { tokenId: 'ByteArray', royaltyToken: 'Hash160', salePrice: 'Integer' },
      returns: 'Array',
      safe: true,
      run: (_, { salePrice }) => [entry(alice.address, salePrice / 10n), entry(bob.address, salePrice / 100n)],
    };
    const art = new Nep11(rpc, await chain.deploy(defineContract({ name: 'Art', methods: { royaltyInfo } })));
    expect(await art.royaltyInfo({ tokenId, royaltyToken: GAS, salePrice: 500n })).toEqual([
      { recipient: alice.scriptHash, amount: 50n },
      { recipient: bob.scriptHash, amount: 5n },
    ]);
  });

  test("a marketplace's event is read in the standard's order", () => {
    const bytes = (value) => ({ type: 'ByteString', value });
    const hashes = [1, 2, 3].map((byte) => bytes(new Uint8Array(20).fill(byte)));
    const state = [...hashes, bytes(tokenId), { type: 'Integer', value: 5n }];
    const event = { contract: NOWHERE, eventName: 'RoyaltiesTransferred', state };
    const [royaltyToken, recipient, buyer] = ['01', '02', '03'].map((byte) => `0x${byte.repeat(20)}`);
    expect(royaltyEvents([event, { ...event, contract: GAS }], NOWHERE)).toEqual([
      { eventName: 'RoyaltiesTransferred', args: { royaltyToken, recipient, buyer, tokenId, amount: 5n } },
    ]);
  });
});

// Vue wraps whatever calls itself an Object in a proxy, through which private members cannot be reached.
test.each(
  `RpcClient Nep17 Nep11 DivisibleNep11 GasToken NeoToken Nns NeoNameService CryptoLib StdLib LedgerContract
  ContractManagement NotaryContract OracleContract PolicyContract RoleManagement`.split(/\s+/),
)('%s has a tag of its own', (name) => {
  const rpc = new RpcClient('http://127.0.0.1:1');
  const made = name === 'RpcClient' ? rpc : new sdk[name](rpc, GAS);
  expect(Object.prototype.toString.call(made)).toBe(`[object ${name}]`);
});
