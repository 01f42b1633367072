import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Actor, GAS, GasToken, RpcClient, type RpcTransport } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { CSHARP_LIMITS, serve } from '../../test/rough-network/gateway.js';
import { type Row, median } from '../measure.js';

const BLOCKS = Number(process.env.BENCH_BLOCKS ?? 4000);
const DELAY = 50;
/** One block in so many has a transfer. */
const BUSY_EVERY = 10;
const WANTED_RATE = 600;
/** What the manual says that a watch holds ahead of its reader, in MiB. */
const READ_AHEAD = 4;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');
const heapMebibytes = () => (collectGarbage(), process.memoryUsage().heapUsed / 2 ** 20);

/** Answers after a delay and from memory, since a node's own work is not on the client's machine. */
function distantNode(node: RpcTransport, lacks?: string) {
  const results = new Map<string, string>();
  const answer = async ({ id, method, params }) => {
    if (method === lacks) return `{"id":${id},"error":{"code":-32601,"message":"Method not found"}}`;
    const key = `${method} ${params}`;
    if (!results.has(key)) results.set(key, JSON.stringify(await node.request(method, params)));
    return `{"id":${id},"result":${results.get(key)}}`;
  };
  return serve(async (text) => {
    const calls = JSON.parse(text);
    const [replies] = await Promise.all([Promise.all([calls].flat().map(answer)), setTimeout(DELAY)]);
    return { status: 200, body: Array.isArray(calls) ? `[${replies.join()}]` : replies[0] };
  }, CSHARP_LIMITS);
}

export default async function* (): AsyncIterable<Row> {
  await using chain = await MockChain.create({ nns: false });
  const local = new RpcClient(chain.transport);
  const [alice, bob] = chain.accounts;
  const from = await local.getBlockCount();
  const transfers = BLOCKS / BUSY_EVERY;
  for (let amount = 1n; amount <= transfers; amount++) {
    await chain.mine(BUSY_EVERY - 1);
    await new Actor(local, alice).send(
      new GasToken(local).calls.transfer({ from: alice.address, to: bob.address, amount }),
    );
  }

  async function blocksPerSecond(url: string) {
    await using rpc = new RpcClient(url);
    const start = performance.now();
    let count = 0;
    for await (const { state } of rpc.watchNotifications({ from, contract: GAS, parameters: [null, bob.address] })) {
      count++;
      assert.deepEqual(state[2], { type: 'Integer', value: BigInt(count) });
      if (count === transfers) break;
    }
    return (1000 * BLOCKS) / (performance.now() - start);
  }

  /** The most that the heap has grown at ten points of the way, where the reader pauses and the watch runs ahead. */
  async function memoryHeld(url: string) {
    await using rpc = new RpcClient(url);
    // The requests of the watch before this one have yet to end.
    await setTimeout(6 * DELAY);
    const before = heapMebibytes();
    let [count, most] = [0, 0];
    const events = rpc.watchNotifications({ from, contract: GAS, parameters: [null, bob.address] });
    for await (const { state } of events) {
      assert.deepEqual(state[2], { type: 'Integer', value: BigInt(++count) });
      if (count === transfers) break;
      if (count % Math.ceil(transfers / 10) !== 0) continue;
      await setTimeout(6 * DELAY);
      most = Math.max(most, heapMebibytes() - before);
    }
    return most;
  }

  const ways = { 'as neo-go gives them': undefined, 'from logs, as a C# node gives them': 'getblocknotifications' };
  for (const [way, lacks] of Object.entries(ways)) {
    await using node = await distantNode(chain.transport, lacks);
    await blocksPerSecond(node.url);
    yield {
      work: `Catch up on events through a node ${DELAY} ms away, ${way}`,
      beside: `${WANTED_RATE} blocks a second`,
      unit: 'blocks per s',
      ours: median([await blocksPerSecond(node.url), await blocksPerSecond(node.url), await blocksPerSecond(node.url)]),
      theirs: WANTED_RATE,
      target: { atLeast: 1 },
    };
    yield {
      work: `Memory held while catching up on ${BLOCKS} blocks, ${way}`,
      beside: `${READ_AHEAD} MiB`,
      unit: 'MiB',
      ours: await memoryHeld(node.url),
      theirs: READ_AHEAD,
      target: { atMost: 1 },
    };
  }
}
