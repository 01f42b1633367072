import { MockChain } from '@org/neo-sdk/testing';
import { expect } from 'vitest';
import { base64ToBytes, decodeBlock, hashBlock, hashTransaction } from '../../../src/core/index.js';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { isForeign } from '../../unit/ledger/comparison.js';
import type { NeoGo } from '../nodes/neo-go.js';

/** `count` of the items, evenly spread from the first to the last. */
export function spread<Item>(items: Item[], count: number) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.round((index * (items.length - 1)) / (count - 1))]);
}

const instructionOf = (exception: string | null) => exception?.slice(0, exception.indexOf(':'));

/**
 * Forks the node just before its block `height`, and has the fork check and run that block. The logs must be the
 * node's, and so must the state root, which covers every change to storage.
 */
export async function expectForkToRepeatBlock(node: NeoGo, height: number) {
  const options = { height: height - 1, magic: node.magic, fundAccounts: false, cache: false } as const;
  await using fork = await MockChain.fork(node.url, options);
  const ask = async (method: string, ...params) =>
    Object(parseJson(stringifyJson(await fork.transport.request(method, params)), 'the reply'));
  const encoded = await node.call('getblock', height);
  const block = decodeBlock(base64ToBytes(encoded));
  await ask('submitblock', encoded);
  for (const hash of [hashBlock(block), ...block.transactions.map(hashTransaction)]) {
    const [ours, real] = [await ask('getapplicationlog', hash), await node.call('getapplicationlog', hash)];
    if (isForeign(real.executions[0].exception)) {
      for (const { executions } of [ours, real]) executions[0].exception = instructionOf(executions[0].exception);
    }
    expect(ours, `${hash} in block ${height}`).toEqual(real);
  }
  const { roothash } = await node.call('getstateroot', height);
  expect((await ask('getstateroot', height)).roothash, `the state root of block ${height}`).toBe(roothash);
}
