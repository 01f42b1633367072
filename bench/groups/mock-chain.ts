import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Account, Actor, GAS, Nep17, RpcClient, asInteger, hash160 } from '@org/neo-sdk';
import { MockChain, readContract } from '@org/neo-sdk/testing';
import { NeoGo } from '../../test/interop/nodes/neo-go.js';
import { projectRoot, startDev, succeed } from '../../test/support/run.js';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { store } from '../vm/scripts.js';

const BINARY = join(projectRoot, 'dist/cli.js');
const ONE_GAS = 10n ** 8n;

const each = (count: number, work: () => unknown) => async () =>
  (await milliseconds(async () => {
    for (let done = 0; done < count; done++) await work();
  })()) / count;

function preparer(rpc: RpcClient, [from, to]) {
  const actor = new Actor(rpc, from);
  const call = new Nep17(rpc, GAS).calls.transfer({ from: from.address, to: to.address, amount: 1n });
  return () => actor.prepare(call);
}

/** Both run in a process of their own and answer over HTTP. No block is waited for, since that would time a timer. */
async function preparing(): Promise<Row> {
  const [dev, real] = [await startDev(BINARY), await NeoGo.start({ blockTime: 1000 })];
  const clients = [new RpcClient(dev.rpc), new RpcClient(real.url)];
  try {
    const ours = preparer(
      clients[0],
      dev.accounts.map(({ wif }) => Account.fromWif(wif)),
    );
    const theirs = preparer(clients[1], real.accounts);
    assert.equal((await ours()).systemFee, (await theirs()).systemFee);
    const perSecond = (work) => async () => 1000 / (await each(300, work)());
    return {
      work: 'Dry-run and price a transfer over HTTP, on `neo-sdk dev`',
      beside: 'neo-go',
      unit: '/s',
      ...(await interleaved(perSecond(ours), perSecond(theirs))),
    };
  } finally {
    await Promise.all([dev.stop(), ...[...clients, real].map((resource) => resource.close())]);
  }
}

/** Each side starts a new process, so loading the package and making the first chain are counted. */
async function starting(): Promise<Row> {
  const program = `
    const { MockChain } = await import('@org/neo-sdk/testing');
    console.log(await (await MockChain.create()).transport.request('getblockcount', []));`;
  const ours = milliseconds(async () => {
    assert.ok(Number(await succeed(process.execPath, ['--input-type=module', '-e', program])) > 0);
  });
  async function theirs() {
    let node;
    const time = await milliseconds(async () => {
      node = await NeoGo.start({ fund: false });
      assert.ok((await node.call('getblockcount')) > 0);
    })();
    await node.close();
    return time;
  }
  return {
    work: 'A new process, until its first `MockChain` answers',
    beside: 'starting neo-go until RPC answers',
    unit: 'ms',
    ...(await interleaved(ours, theirs)),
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
function suite(vaultFiles, coverage: boolean, options = {}) {
  return each(20, async () => {
    const chain = await MockChain.create(options);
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
  yield await preparing();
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
  yield {
    work: 'A contract suite with a trace of every run',
    beside: 'without',
    unit: 'ms',
    ...(await interleaved(suite(vault, false, { onTrace() {} }), suite(vault, false))),
  };
}
