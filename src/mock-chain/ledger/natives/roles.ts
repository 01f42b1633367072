import { bytesToLatin1 } from '../../../core/bytes.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { comparePublicKeys, compressPublicKey } from '../../../core/keys/public-key.js';
import { toInteger } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import { VmArray, type VmItem } from '../../../vm/items.js';
import type { Engine } from '../engine/engine.js';
import { isWitnessed } from '../engine/witness.js';
import { arrayOf, serialize } from '../formats/item-binary.js';
import { toPublicKey } from '../formats/operands.js';
import { demand } from '../refusal.js';
import { ROLES, type Role } from '../settings.js';
import { committeeAccount } from '../state/committee.js';
import { designatedNodes, designationKey } from '../state/designations.js';
import { kind, unread } from './kinds.js';
import { defineNative, method, notifies, reads } from './native.js';

const MAX_NODES = 32;

function numberBetween(item: VmItem, min: number, max: number, problem: string): number {
  try {
    const value = Number(toInteger(item));
    if (value >= min && value <= max) return value;
  } catch (error) {
    if (!(error instanceof VmFault)) throw error;
  }
  throw new VmFault(problem);
}

// neo-go takes every number between the lowest role and twice the highest.
const role = kind('Integer', (item) =>
  numberBetween(item, ROLES.StateValidator, ROLES.P2PNotary * 2 - 1, 'invalid role'),
);

const nodes = kind('Array', (item) => {
  demand(item instanceof VmArray, 'not an array');
  return item.items.map(toPublicKey);
});

const nodesOf = ({ state }: Engine, code: number, index: number): Uint8Array[] =>
  Object.values<number>(ROLES).includes(code) ? designatedNodes(state, code, index) : [];

/** The nodes have the role from the next block on. */
function designate(engine: Engine, code: number, keys: readonly Uint8Array[]): void {
  const { state, block, environment } = engine;
  demand(keys.length > 0, 'node list is empty');
  demand(keys.length <= MAX_NODES, 'node list is too large');
  demand(environment.trigger === 'OnPersist' || isWitnessed(engine, committeeAccount(state)), 'witness check failed');
  const key = designationKey(code, block.index + 1);
  demand(state.get(key) === undefined, 'already designated given role at current block');
  demand(new Set(keys.map(bytesToLatin1)).size === keys.length, 'node list contains duplicate entries');
  demand(Object.values<number>(ROLES).includes(code), `there is no role ${code}`);
  const sorted = arrayOf(keys.toSorted(comparePublicKeys));
  state.put(key, serialize(sorted));
  const previous = arrayOf(nodesOf(engine, code, block.index));
  engine.notify(NATIVE_HASHES.RoleManagement, 'Designation', [code, block.index, previous, sorted]);
}

export const roleManagement = defineNative({
  name: 'RoleManagement',
  methods: [
    method('designateAsRole', { role, nodes }, 'Void', notifies(), ({ role, nodes }, engine) =>
      designate(engine, role, nodes),
    ),
    method('getDesignatedByRole', { role, index: unread('Integer') }, 'Array', reads(), (args, engine) =>
      arrayOf(nodesOf(engine, args.role, numberBetween(args.index, 0, engine.height + 1, 'invalid index'))),
    ),
  ],
  events: { Designation: { Role: 'Integer', BlockIndex: 'Integer', Old: 'Array', New: 'Array' } },
  initialize(engine) {
    for (const [name, code] of Object.entries(ROLES)) {
      const keys = engine.environment.history.settings.roles?.[name as Role];
      if (keys !== undefined) designate(engine, code, keys.map(compressPublicKey));
    }
  },
});
