import { Actor, GAS, RpcClient } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { onTestFinished, vi } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import type { RpcTransport } from '../../../src/core/rpc/transport.js';
import { transfer } from '../../backends/rpc/fixtures.js';
import type { Handler } from '../../rough-network/gateway.js';

/** Calls that mock chains are answering. They take real turns of the event loop, which fake time must not outrun. */
let answering = 0;

export async function startChain(options = {}) {
  const chain = await MockChain.create({ nns: false, ...options });
  onTestFinished(() => chain.close());
  const { request } = chain.transport;
  chain.transport.request = (...args) => {
    answering++;
    return request(...args).finally(() => answering--);
  };
  const rpc = new RpcClient(chain.transport);
  const [alice, bob] = chain.accounts;
  const pay = async (...amounts: bigint[]) => {
    const calls = amounts.map((amount) => transfer(alice.address, bob.address, amount));
    return (await new Actor(rpc, alice).send(calls)).wait();
  };
  const toBob = { contract: GAS, eventName: 'Transfer', parameters: [null, bob.address] };
  return { chain, rpc, alice, bob, pay, toBob };
}

/** A client whose URLs are answered by handlers, through the `fetch` option. `posts` has each body, by handler. */
export function clientOf(handlers: Handler | Handler[], options = {}) {
  const all = [handlers].flat();
  const posts: string[][] = all.map(() => []);
  const fetch = async (url: string, { body }) => {
    const index = Number(new URL(url).port) - 1;
    posts[index].push(body);
    const reply = await all[index](body);
    if (reply === undefined) throw new TypeError('fetch failed');
    // Not a Response, whose streams need real time to pass.
    const { status, headers } = reply;
    return { ok: status < 300, status, headers: new Headers(headers), text: async () => reply.body };
  };
  const urls = all.map((_, index) => `http://127.0.0.1:${index + 1}`);
  const rpc = new RpcClient(urls, { fetch, ...options });
  onTestFinished(() => rpc.close());
  return { rpc, posts };
}

/** A view of a node that has only the blocks from `oldest` to `height`, with the errors of neo-go's rpcsrv/server.go. */
export function partOf(node: RpcTransport, height: (real: number) => number, oldest = 0): RpcTransport {
  return {
    async request(method, params) {
      const last = height(Number(await node.request('getblockcount', [])) - 1);
      if (method === 'getblockcount') return last + 1;
      const [index] = params;
      if (/^getblock(notifications)?$/.test(method) && typeof index === 'number') {
        if (index > last) throw standardRpcError('RPC_UNKNOWN_HEIGHT');
        if (index < oldest) throw standardRpcError('RPC_UNKNOWN_BLOCK');
      }
      return node.request(method, params);
    },
  };
}

/** Lets fake time run until the promise settles. */
export async function inFakeTime<Result>(work: () => Promise<Result>, limit = 120_000): Promise<Result> {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const end = Date.now() + limit;
  let settled = false;
  const running = work().finally(() => (settled = true));
  running.catch(() => {});
  while (!settled) {
    if (Date.now() > end) throw new Error(`It did not end in ${limit} ms of fake time.`);
    await new Promise((resolve) => setImmediate(resolve));
    if (!settled && answering === 0) await vi.advanceTimersToNextTimerAsync();
  }
  return running;
}

export const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
