import { type AccountId, toScriptHash } from '../../core/address.js';
import { requireBytes, utf8ToBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { InvalidInputError } from '../../core/errors.js';
import { integerToBytes } from '../../core/integer.js';
import type { Ledger } from '../ledger/index.js';
import { ownKey, storageKey } from '../ledger/state/state.js';
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from '../ledger/syscalls/storage.js';

/** The prefixes under which ContractManagement keeps the contracts themselves. */
const CONTRACT_TABLES = [8, 12];

/** Bytes, or text that stands for its UTF-8. */
export type StorageKey = string | Uint8Array;

/** As a key, or an integer in the form in which the VM stores it. */
export type StorageValue = StorageKey | bigint;

/** One entry of a contract's storage. */
export interface StoredEntry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

function bytesOf(value: StorageKey, what: string, maxBytes: number): Uint8Array {
  const bytes = typeof value === 'string' ? utf8ToBytes(value) : new Uint8Array(requireBytes(value, what));
  if (bytes.length <= maxBytes) return bytes;
  throw new InvalidInputError(`${what} may have ${maxBytes} bytes at most, and this one has ${bytes.length}.`);
}

function wholeKey(ledger: Ledger, contract: AccountId, key: StorageKey): Uint8Array {
  const hash = toScriptHash(contract);
  const id = ledger.contract(hash)?.id;
  if (id === undefined) throw new InvalidInputError(`There is no contract at ${hash}.`);
  return storageKey(id, bytesOf(key, 'A storage key', MAX_KEY_BYTES));
}

export function storedValue(ledger: Ledger, contract: AccountId, key: StorageKey): Uint8Array | undefined {
  return ledger.read((state) => state.get(wholeKey(ledger, contract, key))?.slice());
}

export function storedEntries(ledger: Ledger, contract: AccountId, prefix: StorageKey): StoredEntry[] {
  const entries = ledger.read((state) => state.find(wholeKey(ledger, contract, prefix)));
  return Array.from(entries, ([key, value]) => ({ key: ownKey(key).slice(), value: value.slice() }));
}

export function withStoredValue(
  ledger: Ledger,
  contract: AccountId,
  key: StorageKey,
  value: StorageValue | null,
): Ledger {
  const whole = wholeKey(ledger, contract, key);
  const hash = toScriptHash(contract);
  if (hash === NATIVE_HASHES.ContractManagement && CONTRACT_TABLES.includes(ownKey(whole)[0] ?? -1)) {
    throw new InvalidInputError('That entry is a deployed contract. deploy() with the option hash puts one in place.');
  }
  return ledger.withState((state) => {
    if (value === null) state.delete(whole);
    else
      state.put(
        whole,
        bytesOf(typeof value === 'bigint' ? integerToBytes(value) : value, 'A stored value', MAX_VALUE_BYTES),
      );
    if (hash === NATIVE_HASHES.NeoToken) state.votesChanged = true;
  });
}
