import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bytesToBase64, bytesToHex, hexToBytes } from '../../../src/core/bytes.js';
import { ZERO_HASH256, hashScript, hashToBytes } from '../../../src/core/hash.js';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { decodeNode, remote } from '../../../src/core/trie/remote-node.js';
import { ForkCache } from '../../../src/mock-chain/fork/cache.js';
import { provenNodes } from '../../../src/mock-chain/fork/page.js';
import { RemoteState, fetching } from '../../../src/mock-chain/fork/remote-state.js';
import { Ledger, NotFetched, storageKey } from '../../../src/mock-chain/ledger/index.js';
import { contractIn } from '../../../src/mock-chain/ledger/state/contract-record.js';
import { NEXT_ID, saveContract } from '../../../src/mock-chain/ledger/state/registry.js';
import { contractKey } from '../../../src/mock-chain/ledger/state/state.js';
import { stateMethods } from '../../../src/mock-chain/rpc/methods/state.js';
import { GAS } from '../../../src/core/contract/native-hashes.js';
import { fuzz } from '../../support/fuzz.js';
import { settings } from '../ledger/network.js';

// IDs are little-endian in keys, so these share their first nibble, byte or more.
const IDS = [1, 2, 17, 257, 258, 513, 0xf0, 0xfa];
const hashOf = (id: number) => hashScript(storageKey(id, Uint8Array.of()));

const withContracts = Ledger.genesis(settings).withState((state) => {
  for (const id of IDS) saveContract(state, { ...state.contract(GAS), id, hash: hashOf(id) });
  state.putInteger(NEXT_ID, 600);
});

const holding = (entries) => withContracts.withState((state) => entries.forEach((entry) => state.put(...entry)));

async function remoteOf(ledger: Ledger, change = (reply, _params) => reply) {
  const counter = { requests: 0, entries: 0 };
  const findStates = async (params) => {
    const reply = Object(stateMethods.findstates(params, Object({ ledger })));
    counter.requests++;
    counter.entries += reply.results.length;
    return change(reply, params);
  };
  const [root, cache] = [ledger.storage.rootHash, await ForkCache.open(undefined)];
  return { counter, trie: new RemoteState({ root, cache, findStates, miss: (fetch) => new NotFetched(fetch) }).trie };
}

test('a remote trie reads, walks and changes as the whole one does', async () => {
  const bytes = fc.array(fc.constantFrom(0x00, 0x01, 0x0f, 0x10, 0xff), { maxLength: 3 });
  const longest = bytes.map((start) => [...start, ...new Array(64 - start.length).fill(0xff)]);
  const key = fc
    .tuple(
      fc.constantFrom(...IDS, 3, 600),
      fc.oneof({ arbitrary: bytes, weight: 8 }, { arbitrary: longest, weight: 1 }),
    )
    .map(([id, own]) => storageKey(id, Uint8Array.from(own)));
  const hasContract = ([first, second]) => IDS.includes(first + second * 256);
  const entries = fc.array(fc.tuple(key.filter(Object(hasContract)), fc.uint8Array({ maxLength: 1 })), {
    size: 'medium',
  });
  const steps = fc.array(fc.tuple(fc.constantFrom('get', 'put', 'delete', 'drain', 'forwards', 'backwards'), key));
  await fc.assert(
    fc.asyncProperty(entries, steps, async (stored, actions) => {
      const ledger = holding(stored);
      let [whole, { trie }] = [ledger.storage, await remoteOf(ledger)];
      for (const [action, name] of actions) {
        const reads = {
          get: (it) => it.get(name),
          forwards: (it) => [...it.entries(name)],
          backwards: (it) => [...it.entries(name, { backwards: true })],
        };
        const changes = {
          put: (it) => it.put(name, Uint8Array.of(7)),
          delete: (it) => it.delete(name),
          drain: (it) => [...it.entries(name.subarray(0, 4))].reduce((rest, [each]) => rest.delete(each), it),
        };
        if (action in reads) expect(await fetching(() => reads[action](trie))).toEqual(reads[action](whole));
        else [whole, trie] = [changes[action](whole), await fetching(() => changes[action](trie))];
        expect(trie.rootHash).toBe(whole.rootHash);
      }
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 100) },
  );
});

const numbered = (count: number, prefix = 7) =>
  Array.from({ length: count }, (_, index) => [
    storageKey(1, Uint8Array.of(prefix), hashToBytes(hashOf(index))),
    Uint8Array.of(index, index >> 8),
  ]);
const range = storageKey(1, Uint8Array.of(7));

test.each([false, true])('a walk fetches little more than it passes (backwards: %s)', async (backwards) => {
  const ledger = holding([...numbered(3000), ...numbered(500, 8)]);
  const { trie, counter } = await remoteOf(ledger);
  await fetching(() => trie.entries(range, { backwards }).next());
  expect(counter.entries).toBeLessThan(400);
  let runs = 0;
  const all = await fetching(() => (runs++, [...trie.entries(range, { backwards })]));
  expect(all).toEqual([...ledger.storage.entries(range, { backwards })]);
  expect(runs).toBeLessThan(20);
});

describe('a source is caught', () => {
  const ledger = holding(numbered(40));
  const [someKey] = numbered(40)[5];
  const inTable = (change) => (reply, params) => (params[1] === hashOf(1) ? change(reply) : reply);
  const withResults = (change) => inTable((reply) => ({ ...reply, results: change(reply.results) }));
  const forged = (index: number) =>
    withResults((results) => results.with(index, { ...results.at(index), value: 'AAAAAA==' }));
  const get = (trie) => trie.get(someKey);
  const walk = (trie) => [...trie.entries(range)];
  const hidden = bytesToBase64(someKey.subarray(4));
  const without = ledger.withState((state) => state.delete(someKey));

  test.each([
    ['changing a value', get, forged(0)],
    ['changing the first value of a range', walk, forged(0)],
    ['changing a value in the middle of a range', walk, forged(20)],
    ['changing the last value of a range', walk, forged(-1)],
    ['calling a key absent', get, withResults((results) => results.filter(({ key }) => key !== hidden))],
    ['leaving an entry out of a range', walk, withResults((results) => results.filter(({ key }) => key !== hidden))],
    ['adding an entry to a range', walk, withResults((results) => [...results, { key: 'B/8=', value: 'AQ==' }])],
    ['calling a range empty', walk, inTable(() => ({ results: [], truncated: false }))],
    ['giving no proofs', get, inTable(({ results }) => ({ results, truncated: false }))],
    ['giving more than a page', walk, withResults((results) => new Array(101).fill(results[0]))],
    [
      'answering from another state',
      get,
      (_, [, ...params]) => stateMethods.findstates([without.storage.rootHash, ...params], Object({ ledger: without })),
    ],
  ])('%s', async (_, read, change) => {
    const { trie } = await remoteOf(ledger, change);
    await expect(fetching(() => read(trie))).rejects.toMatchObject({ code: 'INVALID_PROOF' });
  });

  test('and one that only cuts its pages short changes nothing', async () => {
    const short = (_, params) => stateMethods.findstates(params.with(4, 3), Object({ ledger }));
    const { trie } = await remoteOf(ledger, short);
    expect(await fetching(() => walk(trie))).toEqual(walk(ledger.storage));
  });
});

const small = holding(numbered(3));
const page = stateMethods.findstates([small.storage.rootHash, hashOf(1), ''], Object({ ledger: small }));
const trueNodes = new Set([...small.storage.encodedNodes()].map(bytesToHex));

fuzz('replies to findstates', [stringifyJson(page)], (bytes) => {
  const context = { root: small.storage.rootHash, id: 1, knownNode: () => undefined };
  const accepted = provenNodes(parseJson(bytes, 'the reply'), context).map(bytesToHex);
  expect(accepted.filter((node) => !trueNodes.has(node))).toEqual([]);
});

fuzz('trie nodes', [...small.storage.prove(numbered(1)[0][0]).nodes], (bytes) =>
  decodeNode(bytes, remote(hexToBytes(ZERO_HASH256.slice(2)), '', Object())),
);

fuzz('stored contracts', [small.storage.get(contractKey(GAS))], contractIn);
