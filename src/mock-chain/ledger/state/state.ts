import { NO_BYTES, bytesToLatin1, latin1ToBytes } from '../../../core/bytes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { bytesToInteger, integerToBytes } from '../../../core/integer.js';
import { Trie, type TrieEntry } from '../../../core/trie/trie.js';
import { contractIn } from './contract-record.js';
import type { Contract } from './contract.js';
import { PersistentMap } from './persistent-map.js';

const ID_BYTES = 4;

/** A contract's key as the state trie has it: after the contract's ID. */
export function storageKey(id: number, key: Uint8Array, suffix: Uint8Array = NO_BYTES): Uint8Array {
  const joined = new Uint8Array(ID_BYTES + key.length + suffix.length);
  for (let index = 0; index < ID_BYTES; index++) joined[index] = id >> (index * 8);
  joined.set(key, ID_BYTES);
  joined.set(suffix, ID_BYTES + key.length);
  return joined;
}

const CONTRACT_RECORDS = Uint8Array.of(8);

/** Where ContractManagement keeps a contract. */
export const contractKey = (hash: Hash160): Uint8Array => storageKey(-1, CONTRACT_RECORDS, hashToBytes(hash));

/** Big-endian, so that keys sort as the numbers do. */
export function sortableBytes(value: number | bigint, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let rest = BigInt(value);
  for (let index = length - 1; index >= 0; index--) {
    bytes[index] = Number(rest & 0xffn);
    rest >>= 8n;
  }
  return bytes;
}

interface WrittenKeys {
  readonly keys: readonly Uint8Array[];
  readonly earlier: WrittenKeys | undefined;
}

/** What scripts read and write. It is made of values that never change, so a copy is a few references. */
export class State {
  /** The contracts that were deployed or updated on this chain, already parsed. */
  contracts = new PersistentMap<Contract | undefined>();
  /** Whether a vote or a candidate changed since the committee was last elected. */
  votesChanged = true;
  /** Hears of each put and delete before it is made. A fork of the state does not inherit it. */
  onWrite: ((key: Uint8Array, value: Uint8Array | undefined) => void) | undefined;
  #trie: Trie;
  /** Writes wait here until the trie is needed, since each one there copies a path. `null` is a deletion. */
  readonly #pending = new Map<string, Uint8Array | null>();
  #written: WrittenKeys | undefined;

  constructor(storage: Trie = Trie.empty) {
    this.#trie = storage;
  }

  get storage(): Trie {
    if (this.#pending.size === 0) return this.#trie;
    const keys = Array.from(this.#pending, ([text, value]) => {
      const key = latin1ToBytes(text);
      this.#trie = value === null ? this.#trie.delete(key) : this.#trie.put(key, value);
      return key;
    });
    this.#pending.clear();
    this.#written = { keys, earlier: this.#written };
    return this.#trie;
  }

  /** A state of its own that starts out the same. */
  fork(): State {
    const copy = new State(this.storage);
    copy.contracts = this.contracts;
    copy.votesChanged = this.votesChanged;
    return copy;
  }

  /** Gives a function that undoes all that happens from now on. */
  checkpoint(): () => void {
    const { storage, contracts, votesChanged } = this;
    const written = this.#written;
    return () => {
      this.#pending.clear();
      this.#trie = storage;
      this.#written = written;
      this.contracts = contracts;
      this.votesChanged = votesChanged;
    };
  }

  /** The keys put or deleted since the fork, in order. */
  writtenKeys(): Uint8Array[] {
    const texts = new Set(this.#pending.keys());
    for (let batch = this.#written; batch !== undefined; batch = batch.earlier) {
      for (const key of batch.keys) texts.add(bytesToLatin1(key));
    }
    return [...texts].sort().map(latin1ToBytes);
  }

  contract(hash: Hash160): Contract | undefined {
    const known = this.contracts.get(hash);
    if (known !== undefined) return known;
    const record = this.get(contractKey(hash));
    return record && contractIn(record);
  }

  get(key: Uint8Array): Uint8Array | undefined {
    const pending = this.#pending.size === 0 ? undefined : this.#pending.get(bytesToLatin1(key));
    return pending === undefined ? this.#trie.get(key) : (pending ?? undefined);
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.onWrite?.(key, value);
    this.#pending.set(bytesToLatin1(key), value);
  }

  delete(key: Uint8Array): void {
    this.onWrite?.(key, undefined);
    this.#pending.set(bytesToLatin1(key), null);
  }

  /** Zero for a key that is absent. */
  getInteger(key: Uint8Array): bigint {
    return bytesToInteger(this.get(key) ?? NO_BYTES);
  }

  putInteger(key: Uint8Array, value: bigint | number): void {
    this.put(key, integerToBytes(BigInt(value)));
  }

  /** Whole keys and their values, as they are now: later writes do not reach the iterator. */
  find(prefix: Uint8Array, backwards = false): IterableIterator<TrieEntry> {
    return this.storage.entries(prefix, { backwards });
  }
}

/** A whole key without its contract's ID and `skipped` more bytes. */
export const ownKey = (key: Uint8Array, skipped = 0): Uint8Array => key.subarray(ID_BYTES + skipped);
