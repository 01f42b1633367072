import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { storageKey } from './state.js';

export type NativeName = keyof typeof NATIVE_HASHES;

export const nativeId = (name: NativeName): number => -1 - Object.keys(NATIVE_HASHES).indexOf(name);

/** Makes the keys of one table of a native contract. Without a suffix it gives the prefix, or a single value's key. */
export function table(name: NativeName, prefix: number): (suffix?: Uint8Array) => Uint8Array {
  const id = nativeId(name);
  const start = Uint8Array.of(prefix);
  const bare = storageKey(id, start);
  return (suffix) => (suffix === undefined ? bare : storageKey(id, start, suffix));
}
