import { NO_BYTES } from '../../../core/bytes.js';
import { hash160FromBytes, hashToBytes } from '../../../core/hash.js';
import { contractItem } from '../formats/chain-items.js';
import { serialize } from '../formats/item-binary.js';
import type { Contract } from './contract.js';
import { table } from './native-ids.js';
import { type State, contractKey, sortableBytes, storageKey } from './state.js';

export const NEXT_ID = table('ContractManagement', 15)();
export const hashesById = table('ContractManagement', 12);

export const idKey = (id: number): Uint8Array => hashesById(sortableBytes(id, 4));

export function saveContract(state: State, contract: Contract): void {
  const hash = hashToBytes(contract.hash);
  state.put(contractKey(contract.hash), serialize(contractItem(contract)));
  state.put(idKey(contract.id), hash);
  state.contracts = state.contracts.set(contract.hash, contract);
}

/** Removes a contract with all that it stored. */
export function eraseContract(state: State, { id, hash }: Contract): void {
  state.delete(contractKey(hash));
  state.delete(idKey(id));
  for (const [key] of state.find(storageKey(id, NO_BYTES))) state.delete(key);
  state.contracts = state.contracts.set(hash, undefined);
}

export function contractById(state: State, id: number): Contract | undefined {
  const hash = (id | 0) === id ? state.get(idKey(id)) : undefined;
  return hash && state.contract(hash160FromBytes(hash));
}

/** The natives from -1 down, then the others by their IDs. */
export function allContracts(state: State): Contract[] {
  const byKey = Array.from(state.find(hashesById()), ([, hash]) => state.contract(hash160FromBytes(hash))!);
  return [...byKey.filter(({ id }) => id < 0).reverse(), ...byKey.filter(({ id }) => id > 0)];
}
