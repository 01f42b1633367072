import { Actor, GAS, RpcClient, RpcError, asBytes, bytesToHex } from '@org/neo-sdk';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { encodeBase58Check } from '../../../src/core/base58check.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { integerToBytes } from '../../../src/core/integer.js';
import { collect, deployProbe, failure, range } from '../../backends/rpc/fixtures.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { key } from '../../support/keys.js';
import { scripted } from './fake-node.js';
import { inFakeTime, startChain } from './scene.js';

const { address, scriptHash } = key(1);

/** Each call goes to the next of the nodes. */
function balanced(...nodes) {
  let turn = 0;
  return new RpcClient({ request: (method, params) => nodes[turn++ % nodes.length].request(method, params) });
}

describe('a transfer history', () => {
  /** Oldest first. Each amount is its place, and every third one is sent unless told otherwise. */
  const history = (times, isSent = (at) => at % 3 === 0) =>
    times.map((timestamp, amount) => ({
      timestamp,
      amount,
      isSent: isSent(amount),
      assethash: GAS,
      blockindex: timestamp,
      transfernotifyindex: 0,
      txhash: `0x${'ab'.repeat(32)}`,
    }));
  /** As getTokenTransfers in neo-go's pkg/services/rpcsrv/server.go. */
  const neoGo = (all) => ({
    async request(_, [, since, until, size = 1000, page = 0]) {
      const inSpan = all.filter(({ timestamp }) => timestamp >= since && timestamp <= until).reverse();
      const shown = inSpan.slice(page * size, (page + 1) * size);
      return { sent: shown.filter(({ isSent }) => isSent), received: shown.filter(({ isSent }) => !isSent) };
    },
  });
  const csharp = (all, maxResults?) => csharpNode(neoGo(all), { maxResults });
  const read = (rpc, span?) => collect(rpc.getNep17Transfers(address, span));
  const places = (transfers) => transfers.map(({ amount }) => Number(amount)).sort((left, right) => left - right);

  test('of 5,000 is whole on a C# node', async () => {
    const all = history(range(0, 5000).map((at) => 1000 + (at >> 1)));
    expect(places(await read(balanced(csharp(all))))).toEqual(range(0, 5000));
  });

  test('includes both ends of its span on a C# node', async () => {
    expect(places(await read(balanced(csharp(history([4, 5, 6]))), { since: 5, until: 5 }))).toEqual([1]);
  });

  test('is whole, newest first, or says that it is not, whichever nodes answer and whatever their limits', async () => {
    const blocks = fc.array(fc.oneof({ arbitrary: fc.integer({ min: 1, max: 30 }), weight: 9 }, fc.constant(700)), {
      maxLength: 20,
    });
    const limits = fc
      .constantFrom(100, 40)
      .chain((low) => fc.array(fc.constantFrom('neo-go', 1000, low), { minLength: 1, maxLength: 3 }));
    await inFakeTime(
      () =>
        fc.assert(
          fc.asyncProperty(blocks, limits, async (sizes, limits) => {
            // A later block follows, since nothing can show a low limit that cuts the last one.
            const all = history([...sizes, 1, 1].flatMap((size, block) => Array(size).fill(10 + block)));
            const nodes = limits.map((limit) => (limit === 'neo-go' ? neoGo(all) : csharp(all, limit)));
            const transfers = await read(balanced(...nodes)).catch((error) => error);
            if (!Array.isArray(transfers)) {
              expect([transfers.code, sizes.includes(700)]).toEqual(['HISTORY_TRUNCATED', true]);
              return;
            }
            expect(places(transfers)).toEqual(range(0, all.length));
            expect(transfers.map(({ timestamp }) => timestamp)).toEqual(
              all.map(({ timestamp }) => timestamp).reverse(),
            );
          }),
          { numRuns: Number(process.env.HISTORY_RUNS ?? 40) },
        ),
      Infinity,
    );
  });

  test('has no hole where a node that lags answered', async () => {
    const all = history(range(1, 3001));
    const transfers = await inFakeTime(() => read(balanced(neoGo(all), neoGo(all), neoGo(all.slice(0, 700)))));
    expect(places(transfers)).toEqual(range(0, transfers.length));
    expect(transfers.length).toBeGreaterThan(2000);
  });

  test.each([0, 1, 2, 3])('has no hole where a limit of 3 cuts a block and a node lags (%i)', async (turn) => {
    const all = history([1, 1, 2, 2, 3, 4], () => false);
    const nodes = range(0, 4).map((at) => csharp(at === turn ? all.slice(0, 2) : all, 3));
    const transfers = places(await inFakeTime(() => read(balanced(csharp(all, 3), ...nodes))));
    expect(transfers).toEqual(range(0, transfers.length));
    expect(transfers.length).not.toBe(3);
  });

  test('never passes off a block as whole that only one of the nodes cuts', async () => {
    const all = history([1, 1, 1, 1, 2, 3], () => false);
    const [cutting, whole] = [csharp(all, 3), neoGo(all)];
    const transfers = await inFakeTime(() => read(balanced(cutting, whole, whole, whole, whole, cutting, cutting)));
    expect(places(transfers)).toEqual(range(0, 6));
  });

  test('takes no block that comes meanwhile for a sign of a limit', async () => {
    const all = history([1, 1, 2, 2], () => false);
    let asked = 0;
    const request = (...call) => neoGo(asked++ === 0 ? all.slice(0, 2) : all).request(...call);
    expect(places(await read(balanced({ request })))).toEqual(range(0, 4));
  });

  test.each([1998, 2500])('has all %i transfers of one block, when only one of the nodes has pages', async (count) => {
    const all = history(Array(count).fill(7), () => false);
    expect(places(await read(balanced(neoGo(all), csharp(all))))).toEqual(range(0, count));
  });

  test('is asked for by hash, and reads the addresses of a network with another version', async () => {
    const transferaddress = encodeBase58Check(Uint8Array.of(42, ...hashToBytes(scriptHash)));
    const ask = vi.fn(() => ({ sent: [{ ...history([5])[0], transferaddress }], unclaimed: 0 }));
    const methods = ['getnep17transfers', 'getnep17balances', 'getnep11balances', 'getunclaimedgas'];
    const rpc = scripted(Object.fromEntries(methods.map((method) => [method, ask])));
    expect(await read(rpc)).toMatchObject([{ counterparty: scriptHash }]);
    await Promise.all([rpc.getNep17Balances(address), rpc.getNep11Balances(address), rpc.getUnclaimedGas(address)]);
    expect(ask.mock.calls.map(([account]) => account)).toEqual(Array(4).fill(scriptHash));
  });
});

describe('tokens that a node tracks', () => {
  const integer = (value) => ({
    state: 'HALT',
    gasconsumed: '1',
    exception: null,
    stack: [{ type: 'Integer', value: String(value) }],
  });
  const fault = { state: 'FAULT', gasconsumed: '1', stack: [], exception: 'no such token' };
  const token = { assethash: GAS, tokenid: '01', amount: '1', lastupdatedblock: 1 };
  const csharp = (results, maxResults?) =>
    new RpcClient(csharpNode({ request: async (method) => results[method] }, { maxResults }));

  test.each([
    [1500, undefined, true],
    [30, 20, true],
    [30, undefined, undefined],
  ])('of %i NFTs, with a limit of %s, truncated is %s', async (owned, maxResults, truncated) => {
    const getnep11balances = { balance: [{ assethash: GAS, tokens: Array(owned).fill(token) }] };
    const [balance] = await csharp({ getnep11balances, invokescript: integer(owned) }, maxResults).getNep11Balances(
      GAS,
    );
    expect(balance.truncated).toBe(truncated);
  });

  test("a list that ends at neo-go's limit may lack whole contracts", async () => {
    const getnep11balances = { balance: [{ assethash: GAS, tokens: Array(100).fill(token) }] };
    const rpc = scripted({ getnep11balances, invokescript: integer(100) });
    expect(await rpc.getNep11Balances(address)).toMatchObject([{ truncated: true }]);
  });

  test('a contract whose balanceOf faults does not hide the list', async () => {
    const rpc = scripted({ getnep11balances: { balance: [{ assethash: GAS, tokens: [token] }] }, invokescript: fault });
    expect(await rpc.getNep11Balances(address)).toHaveLength(1);
  });

  test("fungible balances at a C# node's limit are an error", async () => {
    const rpc = csharp({ getnep17balances: { balance: Array(1200).fill(token) } });
    expect((await failure(rpc.getNep17Balances(address))).code).toBe('LIST_TRUNCATED');
  });

  test("a missing token's properties are an error on a C# node too", async () => {
    const ask = (invokescript) =>
      csharp({ getnep11properties: {}, invokescript }).getNep11Properties(GAS, Uint8Array.of(1));
    expect((await failure(ask(fault))).code).toBe('RPC_EXECUTION_FAILED');
    expect(await ask({ ...integer(0), stack: [{ type: 'Map', value: [] }] })).toEqual(new Map());
  });
});

describe('an iterator of 250 values is whole', () => {
  const expected = range(1, 251)
    .map((value) => bytesToHex(integerToBytes(BigInt(value))))
    .sort();
  async function start(options?) {
    const { chain, rpc, alice } = await startChain(options);
    const probe = await deployProbe(rpc, alice);
    await (await new Actor(rpc, alice).send(probe.call('fill', 1, 251))).wait();
    const read = async (client) => (await collect(client.iterate(probe.call('values')))).map(asBytes).map(bytesToHex);
    const through = (intercept) =>
      new RpcClient({
        request: async (method, params) => (await intercept(method, params), chain.transport.request(method, params)),
      });
    return { chain, read, through };
  }

  test('when its session ends between pages', async () => {
    const { chain, read, through } = await start();
    let pages = 0;
    const expire = (method, [session]) =>
      method === 'traverseiterator' && ++pages % 2 === 0 && chain.transport.request('terminatesession', [session]);
    expect(await read(through(expire))).toEqual(expected);
  });

  test('when the node has no room for a session', async () => {
    const { read, through } = await start();
    let calls = 0;
    const refuse = (method) => {
      if (method === 'invokescript' && ++calls === 1)
        throw new RpcError(-32603, 'Internal error', 'max session capacity reached');
    };
    expect(await read(through(refuse))).toEqual(expected);
  });

  test('when its pages reach a node without its session', async () => {
    const { chain, read } = await start();
    const other = csharpNode(chain.transport);
    const request = (method, params) =>
      (method === 'traverseiterator' ? other : chain.transport).request(method, params);
    expect(await read(new RpcClient({ request }))).toEqual(expected);
  });

  /** A gateway that loses the reply to one page, and asks the node again by itself. */
  const repeating = (chain, page: number) => {
    let pages = 0;
    return (method, params) =>
      method === 'traverseiterator' && ++pages === page && chain.transport.request(method, params);
  };

  test('when a gateway asks for its last page twice', async () => {
    const { chain, read, through } = await start();
    expect(await read(through(repeating(chain, 3)))).toEqual(expected);
  });

  test.each([1, 2])('or says that it is not, when a gateway asks for page %i twice', async (page) => {
    const { chain, read, through } = await start();
    expect((await failure(read(through(repeating(chain, page))))).code).toBe('ITERATOR_TRUNCATED');
  });

  test('when a gateway answers from its cache', async () => {
    const { chain, read } = await start();
    let [cached, hits] = [undefined, 0];
    const request = (method, params) =>
      method === 'traverseiterator' && hits++ < 3
        ? (cached ??= chain.transport.request(method, params))
        : chain.transport.request(method, params);
    expect(await read(new RpcClient({ request }))).toEqual(expected);
  });

  test('or says that it is not, when sessions keep ending and a script runs out of GAS', async () => {
    const { chain, read } = await start();
    const lossy = (losses: number) => {
      let opened;
      let pages = 0;
      return new RpcClient({
        async request(method, params) {
          if (method === 'traverseiterator' && ++pages % 2 === 0 && losses-- > 0)
            throw new RpcError(-107, 'Unknown session');
          const isPageScript = method === 'invokescript' && params[0] !== (opened ??= params[0]);
          if (isPageScript) return { state: 'FAULT', gasconsumed: '1', exception: 'GAS limit exceeded' };
          return chain.transport.request(method, params);
        },
      });
    };
    expect(await read(lossy(2))).toEqual(expected);
    expect(await failure(read(lossy(Infinity)))).toMatchObject({
      code: 'ITERATOR_TRUNCATED',
      cause: { rpcCode: -107 },
    });
  });
});
