import { toScriptHash } from '../../core/address.js';
import { bytesToBase64, requireBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { parseHash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';

/** A block's height or its hash. */
export type BlockId = number | string;

/** A contract's hash or address, its ID, or a native contract's name such as `GasToken`. */
export type ContractId = number | string;

export const heightParam = (index: number): number => requireWholeNumber(index, 'A block height', 0, 0xffff_ffff);

export const blockParam = (block: BlockId): number | string =>
  typeof block === 'string' ? parseHash256(block) : heightParam(block);

export function contractParam(contract: ContractId): number | string {
  if (typeof contract === 'number') return requireWholeNumber(contract, 'A contract ID', -(2 ** 31), 2 ** 31 - 1);
  const native = Object.entries(NATIVE_HASHES).find(([name]) => name.toLowerCase() === String(contract).toLowerCase());
  return native?.[1] ?? toScriptHash(contract);
}

export const bytesParam = (bytes: Uint8Array, what: string): string => bytesToBase64(requireBytes(bytes, what));
