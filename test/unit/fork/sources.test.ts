import { Actor, asBytes, utf8ToBytes } from '@org/neo-sdk';
import { MockChain, formatTrace } from '@org/neo-sdk/testing';
import { describe, expect, test, vi } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { inTurns, jsonRpc, serve } from '../../rough-network/gateway.js';
import { ONE_GAS, readVault, start, transfer } from '../mock-chain/scene.js';
import { skipBackoff } from '../../support/skip-backoff.js';
import { startFork, table, watched } from './scene.js';
import { contract, deposit, get, names, put, source, stranger } from './source-chain.js';

describe('a source', () => {
  test('that lies about a value is caught, and the fork is left as it was', async () => {
    let lies = false;
    const forge = (reply, method) =>
      lies && method === 'findstates'
        ? { ...reply, results: reply.results.map((entry) => ({ ...entry, value: 'AQ==' })) }
        : reply;
    const { chain, rpc } = await startFork(watched(source.transport, forge));
    lies = true;
    await expect(chain.getStorage(contract, 'name 001')).rejects.toMatchObject({ code: 'INVALID_PROOF' });
    await expect(rpc.read(get('name 001'))).rejects.toMatchObject({
      code: 'RPC_INVALID_PROOF',
      message: expect.stringContaining('does not match the state root'),
    });
    lies = false;
    expect(asBytes(await rpc.read(get('name 001')))).toEqual(utf8ToBytes('of name 001'));
  });

  test('that gives another block than the one asked for is caught', async () => {
    const request = (method, params) => source.transport.request(method, method === 'getblock' ? [1] : params);
    await expect(startFork({ request })).rejects.toThrow(/gave block 1 .* for block/);
  });

  test('that fails in the middle of a block leaves nothing of it', async () => {
    let isDown = false;
    const transport = watched(source.transport, (reply) => (isDown ? Promise.reject(new Error('cut off')) : reply));
    const { chain, rpc } = await startFork(transport, { autoMine: false });
    const actor = new Actor(rpc, chain.accounts[0]);
    const { hash } = await actor.send(put('other', 'value'), { systemFee: ONE_GAS });
    isDown = true;
    await expect(chain.mine()).rejects.toThrow('cut off');
    expect([chain.height, await rpc.request('getrawmempool')]).toEqual([source.height, [hash]]);
    isDown = false;
    await chain.mine();
    expect(await chain.getStorage(contract, 'other')).toEqual(utf8ToBytes('value'));
  });

  test('may be a balancer with a node that is behind', async () => {
    const { chain: behind } = await start();
    await using balancer = await serve(inTurns(jsonRpc(behind.transport), jsonRpc(source.transport)));
    const { chain } = await startFork(balancer.url, { height: source.height, fundAccounts: false });
    expect(await chain.getStorage(contract, 'name 001')).toEqual(utf8ToBytes('of name 001'));
  });

  test('may be a C# node with its full state', async () => {
    const { chain, run, balanceOf } = await startFork(csharpNode(source.transport, { fullState: true }));
    await run(chain.accounts[0], transfer(chain.accounts[0], stranger, 3n));
    expect([await balanceOf(stranger), (await chain.findStorage(contract)).length]).toEqual([3n, names.length]);
  });

  const withProtocol = (fields) =>
    watched(source.transport, (reply, method) =>
      method === 'getversion' ? { ...reply, protocol: { ...reply.protocol, ...fields(reply.protocol) } } : reply,
    );

  test.each([
    ['STATE_UNAVAILABLE', /keeps no old state.*FullState/, () => csharpNode(source.transport)],
    ['STATE_UNAVAILABLE', /StateService plugin/, () => csharpNode(source.transport, { plugins: [] })],
    ['UNSUPPORTED', /Gorgon hardfork, which the source does not have/, () => withProtocol(() => ({ hardforks: [] }))],
    [
      'UNSUPPORTED',
      /does not know the hardfork "Later", which starts at block 2/,
      () => withProtocol(({ hardforks }) => ({ hardforks: [...hardforks, { name: 'Later', blockheight: 2 }] })),
    ],
    ['UNSUPPORTED', /state roots in its block headers/, () => withProtocol(() => ({ staterootinheader: true }))],
  ])('is refused with %s: %s', async (code, message, transport) => {
    await expect(startFork(transport())).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('without the block or its state says which', async () => {
    skipBackoff();
    const request = (method, params) =>
      method === 'findstates'
        ? Promise.reject(standardRpcError('RPC_UNKNOWN_CONTRACT'))
        : source.transport.request(method, params);
    await Promise.all([
      expect(startFork(source.transport, { height: 99 })).rejects.toThrow(
        `no block 99: its state ends at ${source.height}`,
      ),
      expect(startFork({ request }, { height: 2 })).rejects.toThrow('does not have the state of block 2'),
    ]);
  });

  test('that never answers is given up on, by a signal or by close()', async () => {
    const never = new Promise<never>(() => {});
    const controller = new AbortController();
    const starting = startFork({ request: () => (controller.abort(), never) }, { signal: controller.signal });
    await expect(starting).rejects.toMatchObject({ code: 'ABORTED' });

    let whenAsked = () => undefined;
    const transport = { ...watched(source.transport, (reply) => whenAsked() ?? reply), close: vi.fn() };
    const { chain } = await startFork(transport);
    whenAsked = () => (void chain.close(), never);
    await expect(chain.getStorage(contract, 'name 001')).rejects.toMatchObject({ code: 'CLOSED' });
    expect(transport.close).not.toHaveBeenCalled();
  });
});

describe('a replay', () => {
  test('meets the state that the earlier transactions of its block left, and not that of the later', async () => {
    const { chain, actor } = await start({ autoMine: false });
    const own = await chain.deploy(table);
    const calls = [put('k', 'earlier'), get('k'), put('k', 'later')].map((call) => ({ ...call, contract: own }));
    const hashes = [];
    for (const [index, call] of calls.entries()) {
      hashes.push((await actor.send(call, { systemFee: ONE_GAS, networkFee: BigInt(9 - index) * ONE_GAS })).hash);
    }
    await chain.mine(2);
    const trace = await MockChain.replay(chain.transport, hashes[1]);
    expect(trace).toEqual(await chain.traceTransaction(hashes[1]));
    expect(formatTrace(trace)).toMatch(/Table\.get.*earlier/s);
  });

  test('has source lines when it is given debug info', async () => {
    const { debugInfo } = await readVault();
    expect(formatTrace(await MockChain.replay(source.transport, deposit, { debugInfo }))).toMatch(/vault\.go:\d+/);
  });

  test('of an unknown transaction is refused', async () => {
    skipBackoff();
    await expect(MockChain.replay(source.transport, `0x${'1'.repeat(64)}`)).rejects.toThrow(
      'knows no mined transaction',
    );
  });
});
