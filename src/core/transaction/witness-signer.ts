import { type AccountId, toAddress, toScriptHash } from '../address.js';
import { NO_BYTES, equalBytes, requireBytes } from '../bytes.js';
import { BinaryWriter } from '../codec/writer.js';
import { InvalidInputError } from '../errors.js';
import { type Hash160, type Hash256, hashScript } from '../hash.js';
import { requireWholeNumber } from '../integer.js';
import { compressPublicKey } from '../keys/public-key.js';
import type { Signer } from '../keys/signer.js';
import { ScriptBuilder } from '../script/builder.js';
import type { Argument } from '../script/parameter.js';
import {
  multisigScript,
  parseStandardScript,
  publicKeyAddress,
  signatureScript,
  signaturesScript,
} from '../script/standard.js';
import { type Transaction, hashTransaction } from './transaction.js';
import type { Witness } from './witness.js';

/** Makes the whole witness of one account: a multi-signature account, a deployed contract or a custom script. */
export interface WitnessSigner {
  readonly scriptHash: Hash160;
  /** A witness as large and as costly as the real one, for working out the network fee before signing. */
  readonly placeholder: Witness;
  createWitness(transaction: Transaction, magic: number): Promise<Witness>;
}

/** What a key signs for a transaction, a block or a notary request: the network's magic, then the hash. */
export function signingData(hash: Hash256, magic: number): Uint8Array {
  return new BinaryWriter()
    .uint32(requireWholeNumber(magic, 'The network magic', 0, 0xffff_ffff))
    .hash(hash)
    .finish();
}

/** One key's signature of a transaction. */
export async function signatureOf(signer: Signer, transaction: Transaction, magic: number): Promise<Uint8Array> {
  const signature = await signer.sign(signingData(hashTransaction(transaction), magic), { transaction, magic });
  return requireBytes(signature, "A signer's signature", 64);
}

function standardSigner(verification: Uint8Array, m: number, orderedSigners: readonly Signer[]): WitnessSigner {
  const scriptHash = hashScript(verification);
  return {
    scriptHash,
    placeholder: { invocation: signaturesScript(new Array<Uint8Array>(m).fill(new Uint8Array(64))), verification },
    async createWitness(transaction, magic) {
      if (orderedSigners.length < m) {
        throw new InvalidInputError(
          `${toAddress(scriptHash)} needs ${m} signatures, but only ${orderedSigners.length} of its keys are here. ` +
            'Collect the rest with a signing context or a notary request.',
          { code: 'MISSING_SIGNATURES' },
        );
      }
      const signatures: Uint8Array[] = [];
      // One at a time: a hardware wallet shows one prompt at once.
      for (const signer of orderedSigners.slice(0, m)) signatures.push(await signatureOf(signer, transaction, magic));
      return { invocation: signaturesScript(signatures), verification };
    },
  };
}

/** A multi-signature account, with those of its keys that are at hand. */
export interface MultisigSigner extends WitnessSigner {
  readonly address: string;
  /** In the order of the account's keys. */
  readonly members: readonly Signer[];
}

/** The account that any `m` of `publicKeys` control. `members` are the keys at hand, in any order. */
export function multisigSigner(
  m: number,
  publicKeys: readonly Uint8Array[],
  members: readonly Signer[],
): MultisigSigner {
  const verification = multisigScript(m, publicKeys);
  const keys = parseStandardScript(verification)!.publicKeys;
  const holds = (member: Signer, key: Uint8Array): boolean => equalBytes(compressPublicKey(member.publicKey), key);
  const stranger = members.find((member) => !keys.some((key) => holds(member, key)));
  if (stranger !== undefined) {
    throw new InvalidInputError(`${publicKeyAddress(stranger.publicKey)} is not a member of this account.`);
  }
  const ordered = keys.flatMap((key) => members.find((member) => holds(member, key)) ?? []);
  const signer = standardSigner(verification, m, ordered);
  return { ...signer, address: toAddress(signer.scriptHash), members: ordered };
}

/** A deployed contract as a signer. `args` go to its `verify` method. */
export function contractSigner(contract: AccountId, args: readonly Argument[] = []): WitnessSigner {
  const invocation = args.reduceRight<ScriptBuilder>((builder, arg) => builder.push(arg), new ScriptBuilder());
  const witness = { invocation: invocation.toBytes(), verification: NO_BYTES };
  return { scriptHash: toScriptHash(contract), placeholder: witness, createWitness: async () => witness };
}

const keySigners = /* @__PURE__ */ new WeakMap<Signer, WitnessSigner>();

export function toWitnessSigner(signer: Signer | WitnessSigner): WitnessSigner {
  if (typeof signer !== 'object' || signer === null || !('createWitness' in signer || 'sign' in signer)) {
    // The value is not shown: a string here is most likely a key.
    throw new InvalidInputError('A signer must be an Account, or an object with a publicKey and a sign method.');
  }
  if ('createWitness' in signer) return signer;
  let witnessSigner = keySigners.get(signer);
  if (witnessSigner === undefined) {
    witnessSigner = standardSigner(signatureScript(signer.publicKey), 1, [signer]);
    keySigners.set(signer, witnessSigner);
  }
  return witnessSigner;
}
