import {
  Actor,
  NEO,
  NotaryActor,
  RpcClient,
  asInteger,
  asString,
  callScript,
  hash160,
  utf8ToBytes,
} from '@org/neo-sdk';
import { type MockChain, defineContract } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { eventually } from '../../support/eventually.js';
import { code, ledger } from '../ledger/scripts.js';
import { ONE_GAS, readVault, start, transfer } from '../mock-chain/scene.js';
import { startFork, table, watched } from './scene.js';
import { contract, deposit, get, names, put, source, stranger, vault, whale } from './source-chain.js';

const rootOf = async ({ transport, height }) => (await transport.request('getstateroot', [height])).roothash;

describe('a fork', () => {
  test('goes on from its source, which it only reads', async () => {
    const [transport, root] = [watched(source.transport), await rootOf(source)];
    const { chain, rpc, run, balanceOf } = await startFork(transport);
    expect(chain.forkedFrom).toMatchObject({ height: source.height, stateRoot: root, magic: source.magic });
    expect(source.forkedFrom).toBeUndefined();
    expect(chain.magic).not.toBe(source.magic);
    expect(asString(await rpc.read(get('name 007')))).toBe('of name 007');

    await run(chain.impersonate(whale.address), [transfer(whale, stranger, 5n), put('name 007', 'changed')]);
    await chain.setBalance(stranger.address, 9n, 'NEO');
    expect([await balanceOf(stranger), await balanceOf(stranger, NEO)]).toEqual([5n, 9n]);
    expect(asString(await rpc.read(get('name 007')))).toBe('changed');
    expect([chain.height, await rootOf(source)]).toEqual([source.height + 1, root]);
    expect(new Set(transport.asked)).toEqual(
      new Set(['getstateheight', 'getversion', 'getstateroot', 'getblock', 'findstates']),
    );
  });

  test('funds the accounts unless told not to', async () => {
    const { chain: poor } = await start();
    await poor.setBalance(poor.accounts[3].address, 0n);
    await poor.mine();
    const [funded, exact] = [await startFork(poor.transport), await startFork(poor.transport, { fundAccounts: false })];
    expect(await funded.balanceOf(poor.accounts[3])).toBe(100_000n * ONE_GAS);
    expect([await exact.balanceOf(poor.accounts[3]), await rootOf(exact.chain)]).toEqual([0n, await rootOf(poor)]);
  });

  test('starts at the height given, with the clock of that block', async () => {
    const { chain: old } = await start({ startTime: 1_700_000_000_000 });
    await old.setTime(1_800_000_000_000);
    const { chain, rpc } = await startFork(old.transport, { height: 1 });
    await chain.mine();
    const { index, timestamp } = await rpc.getBlock(chain.height);
    expect([index, Math.floor(timestamp / 1e9)]).toEqual([2, 1700]);
  });

  test('reverts to a snapshot, and fetches nothing twice', async () => {
    const transport = watched(source.transport);
    const { chain, rpc, run } = await startFork(transport);
    const snapshot = chain.snapshot();
    const remove = { contract, method: 'delete', args: ['name 100'] };
    await run(chain.accounts[0], remove);
    expect(await chain.getStorage(contract, 'name 100')).toBeUndefined();
    const requests = transport.asked.length;
    chain.revert(snapshot);
    expect(asString(await rpc.read(get('name 100')))).toBe('of name 100');
    await run(chain.accounts[0], remove);
    expect(transport.asked).toHaveLength(requests);
  });

  test('is served by the process that forks it, and can be forked in turn', async () => {
    const { chain: first, run } = await startFork((await source.listen()).url);
    await run(first.accounts[0], put('name 001', 'first'));
    const { chain: second } = await startFork((await first.listen()).webSocketUrl);
    await using rpc = new RpcClient((await second.listen()).url);
    const values = await Promise.all(['name 001', 'name 300'].map((name) => rpc.read(get(name))));
    expect(values.map(asString)).toEqual(['first', 'of name 300']);
  });

  test('loses no item of an iterator that is read in pages', async () => {
    const { rpc } = await startFork(source.transport);
    const { session, stack } = await rpc.invokeFunction({ contract, method: 'find', args: ['name', 1] });
    const seen = [];
    for (let page; (page = await rpc.traverseIterator(session, Object(stack[0]).iteratorId, 70)).length > 0;) {
      seen.push(...page.map(asString));
    }
    expect(seen).toEqual(names);
  });

  test('shows each attempt at a script the same time and nonce', async () => {
    const { chain, rpc } = await startFork(source.transport);
    const seen = [];
    const reader = defineContract({
      name: 'Reader',
      methods: {
        read: {
          returns: 'Any',
          run(runtime) {
            seen.push(`${runtime.time} ${runtime.transaction.nonce}`);
            return runtime.call(get('name 200'));
          },
        },
      },
    });
    expect(asString(await rpc.read({ contract: await chain.deploy(reader), method: 'read' }))).toBe('of name 200');
    expect(seen.length).toBeGreaterThan(1);
    expect(new Set(seen).size).toBe(1);
  });

  test('lets scripts see the blocks and transactions of its source, but none after its height', async () => {
    const script = code(
      ledger.getTransactionHeight(hashToBytes(deposit)),
      ledger.getTransactionVMState(hashToBytes(deposit)),
    );
    const height = await source.transport.request('gettransactionheight', [deposit]);
    const seenAt = async (forkHeight: number, transport = source.transport) => {
      const { rpc } = await startFork(transport, { height: forkHeight });
      return (await rpc.invokeScript(script.bytes)).stack.map(asInteger);
    };
    expect(await seenAt(source.height)).toEqual([BigInt(height), 1n]);
    expect(await seenAt(Number(height) - 1)).toEqual([-1n, 0n]);
    const withoutLogs = csharpNode(source.transport, { plugins: ['StateService'], fullState: true });
    expect(await seenAt(source.height, withoutLogs)).toEqual([BigInt(height), 1n]);
  });

  test('answers a request to the oracle that was made before it', async () => {
    const { chain: asking, run, alice } = await start();
    const hash = await asking.deploy(table);
    await run(alice, { contract: hash, method: 'ask' });
    const { chain } = await startFork(asking.transport);
    const [{ id }] = chain.oracleRequests();
    expect(await chain.respondToOracle(id, { result: 'sunny' })).toMatchObject({ state: 'HALT' });
    expect(await chain.getStorage(hash, 'answer')).toEqual(utf8ToBytes('sunny'));
  });

  test("lists an account's tokens without reading every contract", async () => {
    const transport = watched(source.transport);
    const { rpc } = await startFork(transport);
    const { balance } = Object(await rpc.request('getnep17balances', [whale.address]));
    const { balance: real } = Object(await source.transport.request('getnep17balances', [whale.address]));
    expect(balance.map(({ symbol, amount }) => [symbol, amount])).toEqual([['GAS', real[0].amount]]);
    const requests = transport.asked.length;
    await rpc.getContractState(contract);
    expect(transport.asked.length).toBeGreaterThan(requests);
  });

  test("completes a notary request without the notary nodes' keys", async () => {
    const { chain: other, run } = await start();
    const designate = {
      contract: NATIVE_HASHES.RoleManagement,
      method: 'designateAsRole',
      args: [32, [whale.publicKey]],
    };
    await run(other.committee, designate);
    await other.mine();
    const { chain, rpc } = await startFork(other.transport);
    const notary = new NotaryActor(rpc, chain.accounts[0]);
    await (await notary.deposit(ONE_GAS)).wait();
    expect(await (await notary.send(transfer(chain.accounts[0], stranger, 1n))).wait()).toMatchObject({
      mined: 'main',
    });
  });

  test('that mines by a timer warns once while its source is down, and then goes on', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    let failures = 0;
    const transport = watched(source.transport, (reply) => (failures-- > 0 ? Promise.reject(new Error('cut')) : reply));
    const { chain } = await startFork(transport, { blockInterval: 5 });
    failures = 3;
    await eventually(() => expect(chain.height).toBeGreaterThan(source.height));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/cannot mine.*cut/)]]);
  });

  test('keeps the name service of a mock chain', async () => {
    const { rpc } = await startFork(source.transport);
    const { hash } = await rpc.getContractState(1);
    expect(asString(await rpc.read({ contract: hash, method: 'symbol' }))).toBe('NNS');
  });
});

describe('runs that were abandoned for a fetch reach', () => {
  const reads = () =>
    ['name 003', 'name 250', 'name 449'].map((name) => ({ contract, method: 'logThenGet', args: [name, name] }));

  test('no hook, no lastFault and no subscriber', async () => {
    const [onLog, onFault, heard] = [vi.fn(), vi.fn(), []];
    const { chain, run } = await startFork(source.transport, { onLog, onFault });
    const connection = await chain.transport.connect({ onEvent: (name) => heard.push(name), onClose() {} });
    for (const stream of ['block_added', 'mempool_event']) await connection.request('subscribe', [stream]);
    await run(chain.accounts[0], reads(), { systemFee: ONE_GAS });
    expect(onLog.mock.calls.filter(([log]) => !log.dryRun).map(([log]) => log.message)).toEqual([
      'name 003',
      'name 250',
      'name 449',
    ]);
    expect([onFault.mock.calls, chain.lastFault]).toEqual([[], undefined]);
    expect(heard).toEqual(['mempool_event', 'mempool_event', 'block_added']);
  });

  test('no trace of a witness that passed before the block was abandoned', async () => {
    const triggers = [];
    const { chain, run } = await startFork(source.transport, { onTrace: ({ trigger }) => triggers.push(trigger) });
    await run(chain.accounts[0], reads(), { systemFee: ONE_GAS });
    const cold = triggers.splice(0);
    await run(chain.accounts[0], reads(), { systemFee: ONE_GAS });
    expect(cold).toContain('Verification');
    expect(cold).toEqual(triggers);
  });

  test('no count of coverage or gas', async () => {
    const countsOn = async (chain: MockChain) => {
      await using rpc = new RpcClient(chain.transport);
      chain.addDebugInfo((await readVault()).debugInfo);
      chain.coverage.enabled = chain.gas.enabled = true;
      const snapshot = chain.snapshot();
      await (await new Actor(rpc, whale).send(transfer(whale, vault, 1n), { systemFee: ONE_GAS })).wait();
      await rpc.read({ contract: vault, method: 'balanceOf', args: [hash160(stranger.address)] });
      chain.revert(snapshot);
      return [chain.coverage.report(), chain.gas.report()];
    };
    const onFork = await countsOn((await startFork(source.transport)).chain);
    expect(Object(onFork[0])[0].lines.some(({ hits }) => hits > 0)).toBe(true);
    expect(onFork).toEqual(await countsOn(source));
  });

  test('no stand-in that has already answered', async () => {
    let calls = 0;
    const counter = defineContract({
      name: 'Counter',
      methods: {
        next: {
          returns: 'Integer',
          run(runtime) {
            runtime.storage.put(`call ${++calls}`, runtime.time);
            return [...runtime.storage.find('call')].length;
          },
        },
      },
    });
    const transport = watched(source.transport);
    const { chain, rpc } = await startFork(transport);
    const next = { contract: await chain.deploy(counter), method: 'next' };
    const work = callScript([next, reads()[0], next, ...reads().slice(1)]);
    const requests = transport.asked.length;
    const cold = await rpc.invokeScript(work);
    expect(transport.asked.length).toBeGreaterThan(requests + 2);
    expect([calls, asInteger(cold.stack[0]), asInteger(cold.stack[2])]).toEqual([2, 1n, 2n]);
    expect(cold.gasConsumed).toBe((await rpc.invokeScript(work)).gasConsumed);
  });

  test('no result, even through a stand-in that catches everything', async () => {
    const careless = defineContract({
      name: 'Careless',
      methods: {
        check: {
          returns: 'Boolean',
          run(runtime) {
            try {
              return runtime.isContract(vault);
            } catch {
              return false;
            }
          },
        },
      },
    });
    const { chain, rpc } = await startFork(source.transport);
    const result = await rpc.read({ contract: await chain.deploy(careless), method: 'check' });
    expect(result).toEqual({ type: 'Boolean', value: true });
  });
});

test.each([
  [{ hight: 1 }, /no option "hight".*height/],
  [{ nns: true }, /no option "nns"/],
  [{ height: -1 }, /height/],
  [{ height: '5' }, /height/],
  [{ cache: true }, /cache must be/],
  [{ fundAccounts: 'no' }, /fundAccounts must be/],
  [{ magic: -1 }, /magic/],
  [{ startTime: 1_500_000_000_000 }, /startTime.*later than the last block/],
])('the options %o are refused', async (options, message) => {
  await expect(startFork(source.transport, options)).rejects.toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringMatching(message),
  });
});
