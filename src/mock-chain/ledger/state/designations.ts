import { compareBytes } from '../../../core/bytes.js';
import { fieldsIn } from '../formats/item-binary.js';
import { table } from './native-ids.js';
import { type State, sortableBytes } from './state.js';

const LAST_INDEX = 0xffff_ffff;

/** Holds the keys that have a role from the block `index` on. */
export const designationKey = (role: number, index: number): Uint8Array =>
  table('RoleManagement', role)(sortableBytes(index, 4));

/** The nodes that have a role in the block `index`, or the latest that were given it. */
export function designatedNodes(state: State, role: number, index = LAST_INDEX): Uint8Array[] {
  const limit = designationKey(role, index);
  for (const [key, record] of state.find(table('RoleManagement', role)(), true)) {
    if (compareBytes(key, limit) <= 0) return fieldsIn<Uint8Array[]>(record);
  }
  return [];
}
