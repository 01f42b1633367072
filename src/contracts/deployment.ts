import type { AccountId } from '../core/address.js';
import { isBytes, requireBytes } from '../core/bytes.js';
import { type Manifest, encodeManifest, parseManifest } from '../core/contract/manifest.js';
import { type Nef, decodeNef, encodeNef, nefChecksum } from '../core/contract/nef.js';
import { deployedHash } from '../core/contract/state.js';
import { InvalidInputError } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import type { ContractCall } from '../core/script/call.js';
import type { Argument } from '../core/script/parameter.js';

/** A compiled contract: its two files as they were read, or already decoded. */
export interface ContractFiles {
  readonly nef: Nef | Uint8Array;
  readonly manifest: Manifest | string | Uint8Array;
}

/** A contract to deploy. */
export interface Deployment extends ContractFiles {
  /** Handed to the contract's `_deploy` method. */
  readonly data?: Argument;
}

/** A contract's next version. A file that is left out stays as it is. */
export type ContractUpdate = Partial<Deployment>;

const toNef = (nef: ContractFiles['nef']): Nef =>
  typeof nef === 'object' && nef !== null && 'script' in nef ? nef : decodeNef(requireBytes(nef, 'A NEF'));

const toManifest = (manifest: ContractFiles['manifest']): Manifest =>
  parseManifest(typeof manifest === 'string' || isBytes(manifest) ? manifest : encodeManifest(manifest));

// Read and written again, so that a damaged file is refused here and an indented or UTF-16 one deploys.
export const nefBytes = (nef: ContractFiles['nef']): Uint8Array => encodeNef(toNef(nef));
export const manifestBytes = (manifest: ContractFiles['manifest']): Uint8Array => encodeManifest(toManifest(manifest));

/** The hash that a contract will have when `sender`, a transaction's first signer, deploys it. Updates keep it. */
export function contractHash({ sender, nef, manifest }: ContractFiles & { readonly sender: AccountId }): Hash160 {
  return deployedHash(sender, nefChecksum(toNef(nef)), toManifest(manifest).name);
}

export function updatedFiles({ nef, manifest }: ContractUpdate): [Uint8Array | null, Uint8Array | null] {
  if (nef === undefined && manifest === undefined) throw new InvalidInputError('An update needs a NEF or a manifest.');
  return [nef === undefined ? null : nefBytes(nef), manifest === undefined ? null : manifestBytes(manifest)];
}

/** A call of the `update` method that NEP-22 gives a contract. */
export function updateCall(contract: Hash160, update: ContractUpdate): ContractCall {
  return { contract, method: 'update', args: [...updatedFiles(update), update.data ?? null] };
}
