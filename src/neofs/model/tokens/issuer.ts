import { VerificationError } from '../../../core/errors.js';
import type * as refs from '../generated/refs.js';
import { ownerFromWire } from '../ids.js';
import { type NeoFsSignature, signatureAddress, signatureFromWire, verifyData } from '../signature.js';

/** Who vouches for a token. Both fields are absent in a file that neofs-cli has made but not signed yet. */
export interface TokenIssue {
  /** The issuer's address. */
  readonly issuer?: string | undefined;
  readonly signature?: NeoFsSignature | undefined;
}

/** What checking a token may need to know of the network. */
export interface VerifyTokenOptions {
  /** The FS chain's magic. Signatures in the N3 scheme fail without it. */
  readonly magic?: number | undefined;
  /** The addresses that each NNS name stands for, when a session is delegated through a name. */
  readonly names?: Readonly<Record<string, readonly string[]>> | undefined;
}

export function unsoundToken(what: string, problem: string): VerificationError {
  return new VerificationError(`The ${what} ${problem}.`, { code: 'INVALID_TOKEN' });
}

export function issueFromWire(issuer: refs.OwnerID | undefined, signature: refs.Signature | undefined): TokenIssue {
  return {
    ...(issuer && { issuer: ownerFromWire(issuer, "the token's issuer") }),
    ...(signature && { signature: signatureFromWire(signature) }),
  };
}

/** Checks that the issuer signed `body`. */
export function verifyIssue(what: string, { issuer, signature }: TokenIssue, body: Uint8Array, magic?: number): void {
  if (signature === undefined) throw unsoundToken(what, 'is not signed');
  if (issuer === undefined) throw unsoundToken(what, 'names no issuer');
  if (!verifyData(body, signature, magic)) throw unsoundToken(what, 'has a wrong signature');
  const signer = signatureAddress(signature);
  if (signer !== issuer) throw unsoundToken(what, `names ${issuer} as its issuer, but is signed by ${signer}`);
}
