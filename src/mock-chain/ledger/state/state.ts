import { NO_BYTES } from '../../../core/bytes.js';
import type { Hash160 } from '../../../core/hash.js';
import { bytesToInteger, integerToBytes } from '../../../core/integer.js';
import { Trie } from '../../../core/trie/trie.js';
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

/** Big-endian, so that keys sort as the numbers do. */
export function sortableBytes(value: number | bigint, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let rest = BigInt(value);
  for (let index = length - 1; index >= 0; index--, rest >>= 8n) bytes[index] = Number(rest & 0xffn);
  return bytes;
}

interface Write {
  readonly key: Uint8Array;
  readonly previous: Write | undefined;
}

/** What scripts read and write. Its fields never change inside, so a copy is a few references. */
export class State {
  storage: Trie = Trie.empty;
  /** What ContractManagement's storage holds, already parsed. */
  contracts = new PersistentMap<Contract | undefined>();
  /** Whether a vote or a candidate changed since the committee was last elected. */
  votesChanged = true;
  /** The keys written since the fork, newest first. */
  lastWrite: Write | undefined;

  /** A state of its own that starts out the same. */
  fork(): State {
    return Object.assign(new State(), this, { lastWrite: undefined });
  }

  /** Gives a function that undoes all that happens from now on. */
  checkpoint(): () => void {
    const saved = { ...this };
    return () => void Object.assign(this, saved);
  }

  contract(hash: Hash160): Contract | undefined {
    return this.contracts.get(hash);
  }

  get(key: Uint8Array): Uint8Array | undefined {
    return this.storage.get(key);
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.storage = this.storage.put(key, value);
    this.lastWrite = { key, previous: this.lastWrite };
  }

  delete(key: Uint8Array): void {
    this.storage = this.storage.delete(key);
    this.lastWrite = { key, previous: this.lastWrite };
  }

  /** Zero for a key that is absent. */
  getInteger(key: Uint8Array): bigint {
    return bytesToInteger(this.get(key) ?? NO_BYTES);
  }

  putInteger(key: Uint8Array, value: bigint | number): void {
    this.put(key, integerToBytes(BigInt(value)));
  }

  /** Whole keys and their values, as they are now: later writes do not reach the iterator. */
  find(prefix: Uint8Array, backwards = false): Generator<[key: Uint8Array, value: Uint8Array]> {
    return this.storage.entries(prefix, { backwards });
  }
}

/** A whole key without its contract's ID and `skipped` more bytes. */
export const ownKey = (key: Uint8Array, skipped = 0): Uint8Array => key.subarray(ID_BYTES + skipped);
