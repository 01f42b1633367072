import { NO_BYTES, bytesToBase64, bytesToHex, hexToBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { type Hash160, type Hash256, hash160FromBytes } from '../../core/hash.js';
import { bytesToInteger } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import { RecentMap } from '../../core/recent-map.js';
import { Trie, type TrieEntry } from '../../core/trie/trie.js';
import type { Need, RemoteNode } from '../../core/trie/trie-node.js';
import { NotFetched, storageKey } from '../ledger/index.js';
import { NEXT_ID, idKey } from '../ledger/state/registry.js';
import type { ForkCache } from './cache.js';
import { MAX_PAGE_ENTRIES, provenNodes } from './page.js';
import { lie } from './source.js';

// Keys, prefixes and paths are all in hex here. They start with the contract's ID.
const ID_DIGITS = 8;
const MAX_KEY_DIGITS = ID_DIGITS + 128;
const MAX_CONTRACTS = 1_000_000;
const MAX_READ_AHEAD_REQUESTS = 64;
const NATIVES = Object.values(NATIVE_HASHES);

const idPath = (id: number): string => bytesToHex(storageKey(id, NO_BYTES));
const idIn = (key: string): number => Buffer.from(key.slice(0, ID_DIGITS), 'hex').readInt32LE();
const wholeBytesOf = (path: string): string => path.slice(0, path.length & ~1);
const ownPart = (key: string): string => bytesToBase64(hexToBytes(key.slice(ID_DIGITS)));

/** The greatest key below `key`. `findstates` starts after the key that it is given. */
function keyBefore(key: string): string {
  const head = key.slice(0, -2);
  const last = Number.parseInt(key.slice(-2), 16);
  return last === 0 ? head : (head + (last - 1).toString(16).padStart(2, '0')).padEnd(MAX_KEY_DIGITS, 'f');
}

/** Runs `read` until nothing that it needs is missing. It must have no effects. */
export async function fetching<Result>(read: () => Result): Promise<Result> {
  for (;;) {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof NotFetched)) throw error;
      await error.fetch();
    }
  }
}

export interface StateSupply {
  readonly root: Hash256;
  readonly cache: ForkCache;
  findStates(params: readonly Json[]): Promise<Json>;
  /** Makes the error that abandons a run. */
  miss(fetch: () => Promise<void>): NotFetched;
}

/** The entries with `prefix`, from `start` on. Both are in one contract. */
interface Query {
  readonly prefix: string;
  readonly start: string;
  readonly count: number;
  /** Marked once the query is answered. */
  readonly lookup?: { isDone: boolean };
}

/**
 * The source's state trie, whose nodes are fetched as they are reached. A node is only ever found by its hash, so the
 * root vouches for each value, each absence and the end of each range alike.
 *
 * No node proves that a key is absent, or hands out a trie node by its hash. But the proof of any key below a trie
 * node holds that node, so a missing one is had by asking `findstates` for a key below it.
 */
export class RemoteState {
  readonly trie: Trie;
  readonly #supply: StateSupply;
  /** The long walks of late: each is read further ahead the longer it lasts, so that a run starts over less often. */
  readonly #walks = new RecentMap<string, { readonly entries: Iterator<TrieEntry>; requests: number }>(16);
  readonly #lookups = new RecentMap<string, { isDone: boolean }>(64);

  constructor(supply: StateSupply) {
    this.#supply = supply;
    this.trie = Trie.remote(supply.root, { bytesOf: (node, need) => this.#bytesOf(node, need, true) });
  }

  #bytesOf(node: RemoteNode, need: Need | undefined, readsAhead: boolean): Uint8Array {
    const bytes = this.#supply.cache.node(node.hash);
    if (bytes !== undefined) return bytes;
    throw this.#supply.miss(async () => {
      await this.#reveal(node, need);
      if (readsAhead && need?.walk !== undefined) await this.#readAhead(need);
    });
  }

  async #reveal(node: RemoteNode, need: Need | undefined): Promise<void> {
    const isKnown = (): boolean => this.#supply.cache.node(node.hash) !== undefined;
    for await (const query of this.#queriesFor(node.path, need)) {
      if (!isKnown()) await this.#run(query);
      if (isKnown()) return;
    }
    throw lie(
      `it withholds entries that the state root ${this.#supply.root} has at ${node.path || 'the top of its trie'}`,
    );
  }

  /** The likeliest first. An honest node's answer to one of them passes through the trie node at `path`. */
  async *#queriesFor(path: string, need: Need | undefined): AsyncGenerator<Query> {
    const { target = '', walk } = need ?? {};
    const isOnTheWay = target.length >= Math.max(path.length, ID_DIGITS);
    const around = (key: string): string => (path.length > ID_DIGITS ? wholeBytesOf(path) : key.slice(0, ID_DIGITS));
    if (isOnTheWay && target.length <= MAX_KEY_DIGITS) {
      if (walk !== undefined) yield { prefix: target, start: target, count: MAX_PAGE_ENTRIES };
      // Once the key that follows the target is known, whatever is still missing on the way lies before it.
      const lookup = this.#lookups.obtain(target, () => ({ isDone: false }));
      if (!lookup.isDone) yield { prefix: around(target), start: target, count: 1, lookup };
    }
    const count = walk === undefined || isOnTheWay ? 1 : MAX_PAGE_ENTRIES;
    if (path.length >= ID_DIGITS) {
      const goesOn = walk === 'forwards' && !isOnTheWay && target.length >= ID_DIGITS;
      yield { prefix: goesOn ? target : wholeBytesOf(path), start: path.length % 2 ? `${path}0` : path, count };
      return;
    }
    for await (const id of this.#idsBelow(path)) yield { prefix: id, start: id, count };
  }

  async *#idsBelow(path: string): AsyncGenerator<string> {
    yield* NATIVES.map((_, index) => idPath(-1 - index)).filter((id) => id.startsWith(path));
    if (idPath(-1).startsWith(path)) return;
    const next = bytesToInteger((await fetching(() => this.trie.get(NEXT_ID))) ?? NO_BYTES);
    for (let id = 1; id < next && id <= MAX_CONTRACTS; id++) if (idPath(id).startsWith(path)) yield idPath(id);
  }

  /** A node finds storage only by a contract's hash, and a contract that does not exist has none. */
  async #hashOf(id: number): Promise<Hash160 | undefined> {
    if (id < 0) return NATIVES[-1 - id];
    const bytes = await fetching(() => this.trie.get(idKey(id)));
    return bytes && hash160FromBytes(bytes);
  }

  async #run({ prefix, start, count, lookup }: Query): Promise<void> {
    const { root, cache } = this.#supply;
    const id = idIn(prefix);
    const contract = await this.#hashOf(id);
    if (contract === undefined) return;
    const after = start === prefix ? '' : ownPart(keyBefore(start));
    // A node cannot be told to start after the empty key, so that key may come first.
    const wanted = after === '' && start !== prefix ? Math.max(count, 2) : count;
    const reply = await this.#supply.findStates([root, contract, ownPart(prefix), after, wanted]);
    const nodes = provenNodes(reply, { root, id, knownNode: (hash) => cache.node(hash) });
    if (lookup !== undefined) lookup.isDone = true;
    if (nodes.length > 0) await cache.add({ type: 'nodes', nodes });
  }

  async #readAhead({ target, walk }: Need): Promise<void> {
    const ahead = this.#walks.obtain(`${walk} ${target}`, () => {
      const trie = Trie.remote(this.#supply.root, { bytesOf: (node, need) => this.#bytesOf(node, need, false) });
      return { entries: trie.entries(hexToBytes(target), { backwards: walk === 'backwards' }), requests: 0 };
    });
    let allowed = Math.min(ahead.requests >> 1, MAX_READ_AHEAD_REQUESTS);
    ahead.requests++;
    while (allowed > 0) {
      try {
        if (ahead.entries.next().done) return;
      } catch (error) {
        if (!(error instanceof NotFetched)) throw error;
        await error.fetch();
        allowed--;
        ahead.requests++;
      }
    }
  }
}
