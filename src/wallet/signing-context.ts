import { toAddress } from '../core/address.js';
import { NO_BYTES, bytesToHex, equalBytes, isBytes, requireBytes } from '../core/bytes.js';
import { encode } from '../core/codec/codec.js';
import { DecodeError, InvalidInputError, VerificationError } from '../core/errors.js';
import { type Hash160, type Hash256, hashScript } from '../core/hash.js';
import { type JsonObject, stringifyJson } from '../core/json/text.js';
import * as json from '../core/json/values.js';
import { compressPublicKey, verifySignature } from '../core/keys/public-key.js';
import type { Signer } from '../core/keys/signer.js';
import {
  parseSignaturesScript,
  parseStandardScript,
  publicKeyAddress,
  signatureScript,
} from '../core/script/standard.js';
import {
  type Transaction,
  decodeTransaction,
  hashTransaction,
  unsignedTransactionCodec,
} from '../core/transaction/transaction.js';
import type { Witness } from '../core/transaction/witness.js';
import {
  type MultisigSigner,
  type WitnessSigner,
  signatureOf,
  signingData,
  toWitnessSigner,
} from '../core/transaction/witness-signer.js';
import { blankItem, TRANSACTION_TYPE, readContextFile } from './context-file.js';
import {
  type ContextItem,
  type ItemFields,
  type KeyItem,
  invocationOf,
  itemToJson,
  scriptItemOf,
  witnessOf,
} from './context-item.js';

// The most that fit in a witness. It bounds the verifications that a file can ask for.
const MAX_SCRIPT_BYTES = 1024;

/** An account whose witness is not complete. */
export interface MissingWitness {
  readonly address: string;
  /** How many more signatures it needs. Absent while its script is unknown or not a standard one. */
  readonly needed?: number;
  /** Its keys that have not signed. */
  readonly publicKeys: readonly Uint8Array[];
}

/**
 * A transaction that collects its signatures from several parties, in the JSON that neo-cli and neo-go exchange.
 * Every signature is verified as it comes in. Look at `transaction` and `magic` before you sign another party's file.
 *
 * @example
 * ```ts
 * const context = SigningContext.parse(text);
 * await context.sign(bob);
 * if (context.isComplete) await rpc.sendRawTransaction(context.toTransaction());
 * ```
 */
export class SigningContext {
  readonly hash: Hash256;
  readonly magic: number;
  readonly #unsigned: Uint8Array;
  readonly #message: Uint8Array;
  readonly #items: Map<Hash160, ContextItem | undefined>;

  private constructor(transaction: Transaction, magic: number) {
    this.#unsigned = encode(unsignedTransactionCodec, transaction, 'transaction');
    this.hash = hashTransaction(transaction);
    this.magic = magic;
    this.#message = signingData(this.hash, magic);
    this.#items = new Map(this.transaction.signers.map(({ account }) => [account, undefined]));
  }

  /** Starts from a prepared transaction. Its witnesses are taken over, less empty ones and signatures that are wrong. */
  static create(transaction: Transaction, magic: number): SigningContext {
    const context = new SigningContext(transaction, magic);
    const accounts = [...context.#items.keys()];
    transaction.witnesses?.forEach((witness, index) => context.#adoptWitness(accounts[index]!, witness));
    return context;
  }

  /** Reads a context file's text or bytes. */
  static parse(source: string | Uint8Array): SigningContext {
    const { transaction, witnesses, magic, hash, items } = readContextFile(source);
    const context = new SigningContext(transaction, magic);
    if (hash !== undefined && hash !== context.hash) {
      throw new VerificationError(`The signing context names the transaction ${hash}, but holds ${context.hash}.`);
    }
    for (const [account, fields] of items) context.#readItem(account, fields);
    for (const witness of witnesses) context.#addWitness(hashScript(witness.verification), witness);
    return context;
  }

  /** What is being signed, without witnesses. */
  get transaction(): Transaction {
    return decodeTransaction(this.#unsigned.slice());
  }

  /** The accounts that still have to sign, in the transaction's order. */
  get missing(): readonly MissingWitness[] {
    return [...this.#items].flatMap(([account, item]): MissingWitness[] => {
      if (item !== undefined && witnessOf(item) !== undefined) return [];
      const address = toAddress(account);
      if (item === undefined || item.kind === 'script') return [{ address, publicKeys: [] }];
      const publicKeys = item.publicKeys.filter((key) => !item.signatures.has(bytesToHex(key)));
      return [{ address, needed: item.m - item.signatures.size, publicKeys }];
    });
  }

  get [Symbol.toStringTag](): string {
    return 'SigningContext';
  }

  get isComplete(): boolean {
    return this.missing.length === 0;
  }

  /**
   * A key signs for its own account and for each multi-signature account of it that the context knows.
   * A `multisigSigner` makes its account known, and signs for it with the members at hand, if any.
   */
  async sign(signer: Signer | WitnessSigner): Promise<void> {
    const { scriptHash, placeholder } = toWitnessSigner(signer);
    if (!('createWitness' in signer)) return this.#signWithKey(signer, this.#itemsOfKey(signer.publicKey));
    // A wallet tells its key only with its signature.
    const isStandIn =
      hashScript(placeholder.verification) !== scriptHash && parseStandardScript(placeholder.verification);
    const item = this.#declare(scriptHash, isStandIn ? NO_BYTES : placeholder.verification);
    if (item !== undefined && 'members' in signer) {
      for (const member of (signer as MultisigSigner).members) await this.#signWithKey(member, [item]);
      return;
    }
    this.#addWitness(scriptHash, await signer.createWitness(this.transaction, this.magic));
  }

  /** Adds a signature that was made elsewhere, over the network's magic and the transaction's hash. */
  addSignature(publicKey: Uint8Array, signature: Uint8Array): void {
    this.#record(this.#itemsOfKey(publicKey), compressPublicKey(publicKey), signature);
  }

  /** Takes over what another copy of this context has collected. */
  merge(other: SigningContext): void {
    if (other.hash !== this.hash || other.magic !== this.magic) {
      throw new InvalidInputError(
        `Cannot merge the context of ${other.hash} on network ${other.magic} into that of ${this.hash} on ${this.magic}.`,
      );
    }
    for (const [account, theirs] of other.#items) {
      if (theirs === undefined) continue;
      const ours = this.#items.get(account);
      if (theirs.kind !== 'script') {
        const item = this.#declare(account, theirs.script)!;
        for (const [key, signature] of theirs.signatures) item.signatures.set(key, signature);
      } else if (ours === undefined || witnessOf(ours) === undefined) this.#items.set(account, theirs);
    }
  }

  /** The signed transaction. */
  toTransaction(): Transaction {
    const missing = this.missing.map(({ address, needed }) => (needed ? `${address} (${needed} more)` : address));
    if (missing.length > 0) {
      throw new InvalidInputError(`The transaction still needs signatures for ${missing.join(', ')}.`, {
        code: 'MISSING_SIGNATURES',
      });
    }
    return { ...this.transaction, witnesses: [...this.#items.values()].map((item) => witnessOf(item!)!) };
  }

  /** The context file's JSON. */
  toJSON(): JsonObject {
    const items = [...this.#items].flatMap(([account, item]) => (item ? [[account, itemToJson(item)] as const] : []));
    const data = json.base64.write(this.#unsigned);
    return { type: TRANSACTION_TYPE, hash: this.hash, data, items: Object.fromEntries(items), network: this.magic };
  }

  /**
   * The JSON for the `sign` method of a NEP-21 wallet: every account has an item, under its hash without `0x`.
   * Give neo-go and neo-cli `toJSON()` instead. They read this too, but do not fill in a blank item's script.
   */
  toWalletJSON(): JsonObject {
    const items = [...this.#items].map(([account, item]) => [account.slice(2), item ? itemToJson(item) : blankItem()]);
    return { ...this.toJSON(), items: Object.fromEntries(items) as JsonObject };
  }

  /** The context file's text, on one line so that it can be pasted into neo-cli. */
  serialize(): string {
    return stringifyJson(this.toJSON());
  }

  /** Checks an account's script, and gives its item where the script is a standard one. */
  #declare(account: Hash160, script: Uint8Array): KeyItem | undefined {
    const address = toAddress(account);
    if (!this.#items.has(account)) throw new InvalidInputError(`${address} is not among the transaction's signers.`);
    if (script.length > MAX_SCRIPT_BYTES) {
      throw new InvalidInputError(`The script of ${address} is above a witness's limit of ${MAX_SCRIPT_BYTES} bytes.`);
    }
    if (script.length > 0 && hashScript(script) !== account) {
      throw new VerificationError(`The script given for ${address} belongs to another account.`);
    }
    const known = this.#items.get(account);
    if (known !== undefined && known.kind !== 'script') return known;
    const standard = parseStandardScript(script);
    if (standard === undefined) return undefined;
    const item = { ...standard, script, signatures: new Map<string, Uint8Array>() };
    this.#items.set(account, item);
    return item;
  }

  #itemsOfKey(publicKey: Uint8Array): KeyItem[] {
    const key = compressPublicKey(publicKey);
    const script = signatureScript(key);
    if (this.#items.has(hashScript(script))) this.#declare(hashScript(script), script);
    const items = [...this.#items.values()].filter(
      (item): item is KeyItem =>
        item !== undefined && item.kind !== 'script' && item.publicKeys.some((each) => equalBytes(each, key)),
    );
    if (items.length > 0) return items;
    throw new InvalidInputError(
      `${publicKeyAddress(key)} is not among the transaction's signers, nor a member of one that this context knows. ` +
        'To be the first to sign for a multi-signature account, pass its multisigSigner.',
    );
  }

  async #signWithKey(signer: Signer, items: readonly KeyItem[]): Promise<void> {
    const key = compressPublicKey(signer.publicKey);
    const waiting = items.filter(({ signatures, m }) => signatures.size < m && !signatures.has(bytesToHex(key)));
    if (waiting.length > 0) this.#record(waiting, key, await signatureOf(signer, this.transaction, this.magic));
  }

  #record(items: readonly KeyItem[], key: Uint8Array, signature: Uint8Array): void {
    if (!verifySignature(this.#message, requireBytes(signature, 'A signature'), key)) {
      throw this.#wrongSignature(publicKeyAddress(key));
    }
    for (const item of items) item.signatures.set(bytesToHex(key), new Uint8Array(signature));
  }

  /** Files a signature that came without its key. */
  #match(item: KeyItem, signature: Uint8Array): boolean {
    if ([...item.signatures.values()].some((known) => equalBytes(known, signature))) return true;
    const key = item.publicKeys.find((each) => verifySignature(this.#message, signature, each));
    if (key !== undefined) item.signatures.set(bytesToHex(key), signature);
    return key !== undefined;
  }

  #requireMatch(item: KeyItem, signature: Uint8Array): void {
    if (!this.#match(item, signature)) throw this.#wrongSignature(toAddress(hashScript(item.script)));
  }

  #wrongSignature(address: string): VerificationError {
    return new VerificationError(`A signature of ${address} is not for ${this.hash} on network ${this.magic}.`);
  }

  #addWitness(account: Hash160, witness: Witness): void {
    const item = this.#declare(account, witness.verification);
    if (item === undefined) this.#items.set(account, scriptItemOf(witness));
    else for (const signature of parseSignaturesScript(witness.invocation) ?? []) this.#requireMatch(item, signature);
  }

  #adoptWitness(account: Hash160, witness: Witness): void {
    const item = this.#declare(account, witness.verification);
    if (item !== undefined) {
      for (const signature of parseSignaturesScript(witness.invocation) ?? []) this.#match(item, signature);
    } else if (witness.invocation.length > 0 || witness.verification.length > 0) {
      this.#items.set(account, scriptItemOf(witness));
    }
  }

  #readItem(account: Hash160, { script, parameters, signatures }: ItemFields): void {
    const item = this.#declare(account, script);
    const address = toAddress(account);
    if (item === undefined) {
      if (Math.max(parameters.length, invocationOf(parameters).length) > MAX_SCRIPT_BYTES) {
        throw new DecodeError(`The parameters of ${address} are above a witness's limit of ${MAX_SCRIPT_BYTES} bytes.`);
      }
      this.#items.set(account, { kind: 'script', script, slots: parameters });
      return;
    }
    if (parameters.length > item.m) {
      throw new DecodeError(`The signing context has ${parameters.length} parameters for ${address}, not ${item.m}.`);
    }
    for (const [key, signature] of signatures) {
      if (!item.publicKeys.some((each) => equalBytes(each, key))) {
        throw new VerificationError(`${publicKeyAddress(key)} has signed for ${address}, but is not a member of it.`);
      }
      this.#record([item], key, signature);
    }
    // neo-go keeps a single key's signature only among the parameters.
    for (const slot of parameters) {
      if ('value' in slot && isBytes(slot.value)) this.#requireMatch(item, slot.value);
    }
  }
}
