import assert from 'node:assert/strict';
import { Actor, GAS, Nep17, RpcClient, asInteger, hash160 } from '@org/neo-sdk';
import { MockChain, readContract } from '@org/neo-sdk/testing';
import { NeoGo } from '../../test/interop/nodes/neo-go.js';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { store } from '../vm/scripts.js';

const ONE_GAS = 10n ** 8n;

const each = (count: number, work: () => unknown) => async () =>
  (await milliseconds(async () => {
    for (let done = 0; done < count; done++) await work();
  })()) / count;

function payer(rpc: RpcClient, [from, to]) {
  const actor = new Actor(rpc, from);
  const call = new Nep17(rpc, GAS).calls.transfer({ from: from.address, to: to.address, amount: 1n });
  return async () => (await actor.send(call)).wait();
}

async function transfers(): Promise<Row> {
  const [chain, real] = [await MockChain.create(), await NeoGo.start({ blockTime: 50 })];
  const clients = [new RpcClient(chain.transport), new RpcClient(real.webSocketUrl)];
  try {
    const [ours, theirs] = [payer(clients[0], chain.accounts), payer(clients[1], real.accounts)];
    assert.equal((await ours()).gasConsumed, (await theirs()).gasConsumed);
    const perSecond = (count: number, work) => async () => 1000 / (await each(count, work)());
    return {
      work: 'Send a transfer and await its receipt on the mock chain',
      beside: 'the real neo-go at 50 ms blocks',
      unit: '/s',
      ...(await interleaved(perSecond(300, ours), perSecond(10, theirs))),
      target: { atLeast: 25 },
    };
  } finally {
    await Promise.all([...clients, chain, real].map((resource) => resource.close()));
  }
}

async function starting(): Promise<Row> {
  async function untilAnswer(start, blockCount) {
    let node;
    const time = await milliseconds(async () => assert.ok((await blockCount((node = await start()))) > 0))();
    await node.close();
    return time;
  }
  return {
    work: '`MockChain.create()`, after the first',
    beside: 'starting neo-go until RPC answers',
    unit: 'ms',
    ...(await interleaved(
      () =>
        untilAnswer(
          () => MockChain.create(),
          (chain) => chain.transport.request('getblockcount', []),
        ),
      () =>
        untilAnswer(
          () => NeoGo.start({ fund: false }),
          (node) => node.call('getblockcount'),
        ),
    )),
    target: { atMost: 0.1 },
  };
}

/** A round takes a snapshot, changes the state with a block, and reverts. */
async function reverting(entries: number) {
  const chain = await MockChain.create({ maxGasInvoke: 9000n * ONE_GAS });
  const rpc = new RpcClient(chain.transport);
  const call = { contract: await chain.deploy(store), method: 'fill', args: [entries] };
  const { stack } = await (await new Actor(rpc, chain.accounts[0]).send(call)).wait();
  assert.equal(asInteger(stack[0]), BigInt((entries * (entries + 1)) / 2));
  const { height } = chain;
  return each(500, async () => {
    const snapshot = chain.snapshot();
    await chain.mine();
    chain.revert(snapshot);
    assert.equal(chain.height, height);
  });
}

/** The work of the example's suite: a new chain, a deployment, deposits, reads, a refusal and a withdrawal. */
function suite(vaultFiles, coverage: boolean) {
  return each(20, async () => {
    const chain = await MockChain.create();
    chain.coverage.enabled = coverage;
    const [alice] = chain.accounts;
    const rpc = new RpcClient(chain.transport);
    const actor = new Actor(rpc, alice);
    const vault = await chain.deploy(vaultFiles, { data: hash160(GAS) });
    const call = (method: string) => ({ contract: vault, method, args: [hash160(alice.address)] });
    for (let count = 1n; count <= 10n; count++) {
      await (
        await actor.send(new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: vault, amount: 1n }))
      ).wait();
      assert.equal(asInteger(await rpc.read(call('balanceOf'))), count);
    }
    await assert.rejects(actor.send(call('withdraw')), /still locked/);
    await chain.advanceTime(24 * 3600 * 1000);
    await (await actor.send(call('withdraw'))).wait();
    if (coverage) assert.ok(chain.coverage.report()[0].lines.some(({ hits }) => hits === 10));
    await chain.close();
  });
}

export default async function* (): AsyncIterable<Row> {
  yield await transfers();
  yield await starting();
  yield {
    work: 'Snapshot, mine and revert with 100,000 storage entries',
    beside: 'with 10,000',
    unit: 'ms',
    ...(await interleaved(await reverting(100_000), await reverting(10_000))),
    target: { atMost: 1.5 },
  };
  const vault = await readContract(new URL('../../examples/contract-tests/vault/vault.nef', import.meta.url));
  yield {
    work: 'A contract suite with coverage',
    beside: 'without',
    unit: 'ms',
    ...(await interleaved(suite(vault, true), suite(vault, false))),
    target: { atMost: 1.5 },
  };
}
