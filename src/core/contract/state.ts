import type { AccountId } from '../address.js';
import { type Hash160, hashScript } from '../hash.js';
import * as json from '../json/values.js';
import { ScriptBuilder } from '../script/builder.js';
import { Opcode } from '../script/opcodes.js';
import { hash160 } from '../script/parameter.js';
import { type Manifest, manifestJson } from './manifest.js';
import { type Nef, nefJson } from './nef.js';

/** A deployed contract. Native ones have negative IDs. */
export interface ContractState {
  readonly id: number;
  readonly hash: Hash160;
  readonly nef: Nef;
  readonly manifest: Manifest;
  readonly updateCounter: number;
}

export const contractStateJson: json.ObjectShape<ContractState> = json.object<ContractState>({
  id: json.integer,
  hash: json.hash160,
  nef: nefJson,
  manifest: manifestJson,
  updateCounter: ['updatecounter', json.withDefault(json.integer, 0)],
});

/** The hash that a contract gets when `sender` deploys it. Updates do not change it. */
export function deployedHash(sender: AccountId, nefChecksum: number, name: string): Hash160 {
  return hashScript(
    new ScriptBuilder().emit(Opcode.ABORT).push(hash160(sender)).push(nefChecksum).push(name).toBytes(),
  );
}
