import { type Manifest, encodeManifest, parseManifest } from '../core/contract/manifest.js';
import { NATIVE_HASHES } from '../core/contract/native-hashes.js';
import { type Nef, decodeNef, encodeNef, nefChecksum } from '../core/contract/nef.js';
import { deployedHash } from '../core/contract/state.js';
import { InvalidInputError } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import type { ContractCall } from '../core/script/call.js';
import type { Argument } from '../core/script/parameter.js';
import type { DebugInfo } from './debug/debug-info.js';
import type { Ledger, StandIn } from './ledger/index.js';

/** What a compiler made, parsed or as the contents of its files; or what `defineContract` gives. */
export interface CompiledContract {
  readonly nef: Nef | Uint8Array;
  readonly manifest: Manifest | string | Uint8Array;
  /** Gives source lines to FAULT reports and to coverage. */
  readonly debugInfo?: DebugInfo;
}

/** The code behind each NEF that `defineContract` made. */
export const standIns = new WeakMap<Nef, StandIn>();

export interface Deployment {
  readonly hash: Hash160;
  readonly nef: Nef;
  readonly call: ContractCall;
  /** The ledger on which the call can run. */
  prepare(ledger: Ledger): Ledger;
}

export function planDeployment(contract: CompiledContract, sender: Hash160, data: Argument): Deployment {
  if (typeof contract?.nef !== 'object' || contract.manifest === undefined) {
    throw new InvalidInputError('A contract to deploy has a nef and a manifest. readContract() loads them from files.');
  }
  const nef = contract.nef instanceof Uint8Array ? decodeNef(contract.nef) : contract.nef;
  const source = contract.manifest;
  const manifest = typeof source === 'string' || source instanceof Uint8Array ? parseManifest(source) : source;
  const args = [encodeNef(nef), encodeManifest(manifest), data];
  const hash = deployedHash(sender, nefChecksum(nef), manifest.name);
  const standIn = standIns.get(nef);
  return {
    hash,
    nef,
    call: { contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args },
    prepare: (ledger) => (standIn === undefined ? ledger : ledger.withStandIn(hash, standIn)),
  };
}
