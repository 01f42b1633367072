import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Actor, GAS, Nep17, RpcClient } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { proxyTo, serve } from '../../test/rough-network/gateway.js';
import type { Row } from '../measure.js';

const TRANSFERS = 20;
let requests = 0;

const holder = (index: number) => `0x${createHash('sha256').update(`holder ${index}`).digest('hex').slice(0, 40)}`;

/** The requests that it takes to fork and to send GAS from one holder to another, in all and after the start. */
async function requestsOf(url: string, height: number, round: number, cache: string | false) {
  requests = 0;
  await using fork = await MockChain.fork(url, { height, cache });
  await using rpc = new RpcClient(fork.transport);
  const atStart = requests;
  const [from, to] = [holder(2 * round), holder(2 * round + 1)];
  const gas = new Nep17(rpc, GAS);
  await (await new Actor(rpc, fork.impersonate(from)).send(gas.calls.transfer({ from, to, amount: 1n }))).wait();
  assert.equal(await gas.balanceOf(to), 10n ** 10n + 1n);
  return { all: requests, transfer: requests - atStart };
}

/** Each entry is a holder of GAS, so all of them lie in the table that the transfer reads. */
async function measure(entries: number) {
  await using source = await MockChain.create();
  for (let index = 0; index < entries; index++) await source.setBalance(holder(index), 10n ** 10n);
  // As on a real network, the fork's own accounts are not there.
  for (const { address } of source.accounts) {
    for (const token of ['NEO', 'GAS'] as const) await source.setBalance(address, 0n, token);
  }
  await source.mine();
  const forward = proxyTo((await source.listen()).url);
  await using server = await serve((body) => {
    requests += [JSON.parse(body)].flat().length;
    return forward(body);
  });
  const run = (round: number, cache: string | false) => requestsOf(server.url, source.height, round, cache);
  const mean = { all: 0, transfer: 0 };
  for (let round = 0; round < TRANSFERS; round++) {
    const { all, transfer } = await run(round, false);
    mean.all += all / TRANSFERS;
    mean.transfer += transfer / TRANSFERS;
  }
  const cache = await mkdtemp(join(tmpdir(), 'fork-cache-'));
  try {
    const [cold, warm] = [await run(0, cache), await run(0, cache)];
    return { ...mean, cold: cold.all, warm: warm.all };
  } finally {
    await rm(cache, { recursive: true });
  }
}

export default async function* (): AsyncIterable<Row> {
  const [large, small] = [await measure(100_000), await measure(1000)];
  const shared = { beside: 'with 1,000', unit: 'requests', target: { atMost: 1.2 } };
  yield { ...shared, work: 'A transfer on a fork of 100,000 entries', ours: large.transfer, theirs: small.transfer };
  yield { ...shared, work: "The same, with the fork's start", ours: large.all, theirs: small.all };
  yield {
    work: 'The same, from a warm cache',
    beside: 'from an empty one',
    unit: 'requests',
    ours: large.warm,
    theirs: large.cold,
    target: { atMost: 0 },
  };
}
