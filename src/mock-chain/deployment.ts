import { isBytes } from '../core/bytes.js';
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
  /** The ledger on which the same contract can be deployed at its own hash again. */
  conclude(ledger: Ledger): Ledger;
}

export function planDeployment(contract: CompiledContract, sender: Hash160, data: Argument, at?: Hash160): Deployment {
  if (typeof contract?.nef !== 'object' || contract.manifest === undefined) {
    throw new InvalidInputError(
      'A contract to deploy must have a nef and a manifest. readContract() loads them from files.',
    );
  }
  const nef = isBytes(contract.nef) ? decodeNef(contract.nef) : contract.nef;
  const source = contract.manifest;
  const manifest = typeof source === 'string' || isBytes(source) ? parseManifest(source) : source;
  const args = [encodeNef(nef), encodeManifest(manifest), data];
  const ownHash = deployedHash(sender, nefChecksum(nef), manifest.name);
  const hash = at ?? ownHash;
  const standIn = standIns.get(nef);
  return {
    hash,
    nef,
    call: { contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args },
    prepare(ledger) {
      const placed = at === undefined ? ledger : ledger.withPlacement(ownHash, at);
      return standIn === undefined ? placed : placed.withStandIn(hash, standIn);
    },
    conclude: (ledger) => ledger.withPlacement(ownHash, undefined),
  };
}
