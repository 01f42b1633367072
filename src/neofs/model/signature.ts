import { randomBytes, sha256 } from '#crypto';
import { toAddress } from '../../core/address.js';
import {
  bytesToBase64,
  bytesToHex,
  bytesToLatin1,
  concatBytes,
  latin1ToBytes,
  requireBytes,
} from '../../core/bytes.js';
import { BinaryWriter } from '../../core/codec/writer.js';
import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import { hash256FromBytes, hashScript } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import { compressPublicKey, isPublicKey, verifyWithDigest } from '../../core/keys/public-key.js';
import type { Signer } from '../../core/keys/signer.js';
import { RecentMap } from '../../core/recent-map.js';
import {
  parseSignaturesScript,
  parseStandardScript,
  publicKeyAddress,
  signaturesScript,
} from '../../core/script/standard.js';
import { type MultisigSigner, signingData, toWitnessSigner } from '../../core/transaction/witness-signer.js';
import { joinBytes } from './allocate.js';
import type * as refs from './generated/refs.js';

/** The four ways to sign in NeoFS, under the protocol's names. */
export type SignatureScheme = 'ECDSA_SHA512' | 'ECDSA_RFC6979_SHA256' | 'ECDSA_RFC6979_SHA256_WALLET_CONNECT' | 'N3';

/** In the order of their wire numbers. */
export const SIGNATURE_SCHEMES: readonly SignatureScheme[] = [
  'ECDSA_SHA512',
  'ECDSA_RFC6979_SHA256',
  'ECDSA_RFC6979_SHA256_WALLET_CONNECT',
  'N3',
];

/** A signature with what is needed to check it. */
export interface NeoFsSignature {
  readonly scheme: SignatureScheme;
  /** The public key; in the N3 scheme, the verification script. */
  readonly key: Uint8Array;
  /** The signature; in the N3 scheme, the invocation script. */
  readonly value: Uint8Array;
}

/** Signs in one scheme. {@link schemeSigner} and {@link n3Signer} make one; so can a wallet that signs by itself. */
export interface SchemeSigner {
  /** The account that its signatures stand for. */
  readonly address: string;
  readonly scheme: SignatureScheme;
  signData(data: Uint8Array): Promise<NeoFsSignature>;
  /** The key behind it, if there is one. Container calls need it, since they take no SHA-512 or salted signature. */
  readonly key?: Signer;
}

/** Whatever signs for NeoFS. A plain `Signer` uses `ECDSA_RFC6979_SHA256`, which every call accepts. */
export type NeoFsSigner = Signer | SchemeSigner;

const MAX_SIGNATURE_FIELD_BYTES = 1024;
const SALT_LENGTH = 16;
const UNCOMPRESSED_POINT = 0x04;

const keyAddresses = new RecentMap<string, string>(1024);
const defaultSigners = new WeakMap<Signer, SchemeSigner>();

/** The ASCII of standard base64. Whole chunks of a payload pass through here, so Node's own encoder is used if there. */
function base64Text(data: Uint8Array): Uint8Array {
  if (typeof Buffer === 'undefined') return latin1ToBytes(bytesToBase64(data));
  return Buffer.from(Buffer.from(data).toString('base64'), 'latin1');
}

/** Wallets sign a message only inside a frame that can never be a valid transaction. */
function walletConnectMessage(data: Uint8Array, salt: Uint8Array): Uint8Array {
  const text = joinBytes([latin1ToBytes(bytesToHex(salt)), base64Text(data)]);
  return concatBytes([Uint8Array.of(1, 0, 1, 0xf0), new BinaryWriter().varBytes(text).finish(), Uint8Array.of(0, 0)]);
}

/** A node runs the witness in a made-up transaction whose hash is that of the data. */
const n3Message = (data: Uint8Array, magic: number): Uint8Array => signingData(hash256FromBytes(sha256(data)), magic);

async function signWith(signer: Signer, message: Uint8Array, digest: 'sha256' | 'sha512'): Promise<Uint8Array> {
  return requireBytes(await signer.sign(message, { digest }), "A signer's signature", 64);
}

/** Makes a key sign in one of the three ECDSA schemes. */
export function schemeSigner(signer: Signer, scheme: Exclude<SignatureScheme, 'N3'>): SchemeSigner {
  if (!SIGNATURE_SCHEMES.slice(0, -1).includes(scheme)) {
    throw new InvalidInputError(
      `The scheme must be one of ${SIGNATURE_SCHEMES.slice(0, -1).join(', ')}, not ${quote(scheme)}.`,
    );
  }
  const key = compressPublicKey(signer.publicKey);
  async function sign(data: Uint8Array): Promise<Uint8Array> {
    if (scheme === 'ECDSA_RFC6979_SHA256') return signWith(signer, data, 'sha256');
    if (scheme === 'ECDSA_SHA512')
      return Uint8Array.of(UNCOMPRESSED_POINT, ...(await signWith(signer, data, 'sha512')));
    const salt = randomBytes(SALT_LENGTH);
    return concatBytes([await signWith(signer, walletConnectMessage(data, salt), 'sha256'), salt]);
  }
  return {
    address: publicKeyAddress(key),
    scheme,
    key: signer,
    signData: async (data) => ({ scheme, key, value: await sign(data) }),
  };
}

/** Makes a key or a multi-signature account sign with an N3 witness. `magic` is that of the network's FS chain. */
export function n3Signer(signer: Signer | MultisigSigner, magic: number): SchemeSigner {
  requireWholeNumber(magic, 'The network magic', 0, 0xffff_ffff);
  const { scriptHash, placeholder } = toWitnessSigner(signer);
  const needed = parseStandardScript(placeholder.verification)?.m ?? 1;
  const members = 'members' in signer ? signer.members : [signer];
  const address = toAddress(scriptHash);
  if (members.length < needed) {
    throw new InvalidInputError(
      `${address} needs ${needed} signatures, but only ${members.length} of its keys are here.`,
      {
        code: 'MISSING_SIGNATURES',
      },
    );
  }
  return {
    address,
    scheme: 'N3',
    ...('members' in signer ? {} : { key: signer }),
    async signData(data) {
      const message = n3Message(data, magic);
      const signatures: Uint8Array[] = [];
      for (const member of members.slice(0, needed)) signatures.push(await signWith(member, message, 'sha256'));
      return { scheme: 'N3', key: placeholder.verification, value: signaturesScript(signatures) };
    },
  };
}

export function toSchemeSigner(signer: NeoFsSigner): SchemeSigner {
  if (typeof signer !== 'object' || signer === null || !('signData' in signer || 'sign' in signer)) {
    // The value is not shown: a string here is most likely a key.
    throw new InvalidInputError(
      'A NeoFS signer must be an Account, an object with a publicKey and a sign method, or the result of n3Signer.',
    );
  }
  if ('signData' in signer) return signer;
  let wrapped = defaultSigners.get(signer);
  if (wrapped === undefined) {
    wrapped = schemeSigner(signer, 'ECDSA_RFC6979_SHA256');
    defaultSigners.set(signer, wrapped);
  }
  return wrapped;
}

export async function signData(signer: NeoFsSigner, data: Uint8Array): Promise<NeoFsSignature> {
  return toSchemeSigner(signer).signData(data);
}

function verifyWitness(data: Uint8Array, { key, value }: NeoFsSignature, magic: number): boolean {
  const script = parseStandardScript(key);
  const signatures = parseSignaturesScript(value);
  if (script === undefined || signatures?.length !== script.m) return false;
  const message = n3Message(data, magic);
  let matched = 0;
  for (const publicKey of script.publicKeys) {
    if (matched < script.m && verifyWithDigest(message, signatures[matched]!, publicKey, 'sha256')) matched++;
  }
  return matched === script.m;
}

/** An N3 witness passes only with the FS chain's `magic`, and only for a single- or multi-signature account. */
export function verifyData(data: Uint8Array, signature: NeoFsSignature, magic?: number): boolean {
  const { scheme, key, value } = signature;
  switch (scheme) {
    case 'ECDSA_RFC6979_SHA256':
      return verifyWithDigest(data, value, key, 'sha256');
    case 'ECDSA_SHA512':
      return value[0] === UNCOMPRESSED_POINT && verifyWithDigest(data, value.subarray(1), key, 'sha512');
    case 'ECDSA_RFC6979_SHA256_WALLET_CONNECT':
      return (
        value.length === 64 + SALT_LENGTH &&
        verifyWithDigest(walletConnectMessage(data, value.subarray(64)), value.subarray(0, 64), key, 'sha256')
      );
    case 'N3':
      return magic !== undefined && verifyWitness(data, signature, magic);
  }
}

/** The address of whoever made a signature. Throws for a key that is not on the curve. */
export function signatureAddress({ scheme, key }: NeoFsSignature): string {
  if (scheme === 'N3') return toAddress(hashScript(key));
  return keyAddresses.obtain(bytesToLatin1(key), () => publicKeyAddress(key));
}

export function signatureToWire({ scheme, key, value }: NeoFsSignature): refs.Signature {
  return { key, sign: value, scheme: SIGNATURE_SCHEMES.indexOf(scheme) as refs.SignatureScheme };
}

export function signatureFromWire({ key, sign, scheme: number }: refs.Signature): NeoFsSignature {
  const scheme = SIGNATURE_SCHEMES[number];
  if (scheme === undefined) throw new DecodeError(`Cannot read a signature: its scheme ${number} is unknown.`);
  if (Math.max(key.length, sign.length) > MAX_SIGNATURE_FIELD_BYTES) {
    throw new DecodeError(`Cannot read a signature: its key or value is over ${MAX_SIGNATURE_FIELD_BYTES} bytes.`);
  }
  return { scheme, key, value: sign };
}

/** Container calls carry a signature with no scheme: a key means plain SHA-256, and anything else an N3 witness. */
export function containerSignatureFromWire({ key, sign }: refs.SignatureRFC6979): NeoFsSignature {
  return signatureFromWire({ key, sign, scheme: isPublicKey(key) ? 1 : 3 });
}

export async function signContainerData(signer: NeoFsSigner, data: Uint8Array): Promise<refs.SignatureRFC6979> {
  const { scheme, key, value } = await signData(toSchemeSigner(signer).key ?? signer, data);
  if (scheme === 'ECDSA_RFC6979_SHA256' || scheme === 'N3') return { key, sign: value };
  throw new InvalidInputError(
    `Container calls must be signed with ECDSA_RFC6979_SHA256 or N3, but this signer uses ${scheme}.`,
  );
}
