import { importSigningKey, randomBytes } from '#crypto';
import { toAddress } from '../address.js';
import { decodeBase58Check, encodeBase58Check } from '../base58check.js';
import { requireBytes } from '../bytes.js';
import type { SigningKey } from '../crypto/types.js';
import { InvalidInputError } from '../errors.js';
import { type Hash160, hashScript } from '../hash.js';
import { signatureScript } from '../script/standard.js';
import type { Signer, SigningPurpose } from './signer.js';

const WIF_VERSION = 0x80;
const WIF_COMPRESSED = 0x01;

function tryImport(privateKey: Uint8Array): SigningKey | undefined {
  try {
    return importSigningKey(privateKey);
  } catch {
    // Dropped rather than kept as a cause: a library's message may quote the key.
    return undefined;
  }
}

/**
 * A private key in memory. The key shows in no log, JSON or error: only the `export` methods give it out.
 *
 * @example
 * ```ts
 * const account = Account.generate();
 * const signature = await account.sign(utf8ToBytes('hello'));
 * ```
 */
export class Account implements Signer {
  readonly address: string;
  readonly scriptHash: Hash160;
  /** The 33 compressed bytes. */
  readonly publicKey: Uint8Array;
  readonly #privateKey: Uint8Array;
  readonly #key: SigningKey;

  private constructor(privateKey: Uint8Array, key: SigningKey) {
    this.#privateKey = privateKey;
    this.#key = key;
    this.publicKey = key.publicKey;
    this.scriptHash = hashScript(signatureScript(key.publicKey));
    this.address = toAddress(this.scriptHash);
  }

  /** A new random account. */
  static generate(): Account {
    for (;;) {
      const privateKey = randomBytes(32);
      const key = tryImport(privateKey);
      if (key !== undefined) return new Account(privateKey, key);
    }
  }

  /** From the 32 big-endian bytes of a P-256 scalar. */
  static fromPrivateKey(privateKey: Uint8Array): Account {
    const copy = new Uint8Array(requireBytes(privateKey, 'A private key', 32));
    const key = tryImport(copy);
    if (key !== undefined) return new Account(copy, key);
    throw new InvalidInputError('A private key must be above zero and below the order of P-256.', {
      code: 'INVALID_PRIVATE_KEY',
    });
  }

  /** From a key in Wallet Import Format. */
  static fromWif(wif: string): Account {
    const code = 'INVALID_WIF';
    const payload = decodeBase58Check(wif, 'The WIF', code);
    if (payload.length === 34 && payload[0] === WIF_VERSION && payload[33] === WIF_COMPRESSED) {
      return Account.fromPrivateKey(payload.subarray(1, 33));
    }
    const lookalikes: Partial<Record<number, string>> = { 21: 'an address', 39: 'an encrypted NEP-2 key' };
    const found = lookalikes[payload.length] ?? 'something else';
    throw new InvalidInputError(`A WIF must have 52 characters and start with K or L. This is ${found}.`, { code });
  }

  get [Symbol.toStringTag](): string {
    return 'Account';
  }

  /** Signs SHA-256 of the message. Gives 64 bytes: r, then s. */
  async sign(message: Uint8Array, purpose?: SigningPurpose): Promise<Uint8Array> {
    const bytes = requireBytes(message, 'The message');
    const digest = purpose?.digest ?? 'sha256';
    return this.#key.signLater ? this.#key.signLater(bytes, digest) : this.#key.sign(bytes, digest);
  }

  /** A copy of the secret key. */
  exportPrivateKey(): Uint8Array {
    return this.#privateKey.slice();
  }

  /** The secret key in Wallet Import Format. */
  exportWif(): string {
    return encodeBase58Check(Uint8Array.of(WIF_VERSION, ...this.#privateKey, WIF_COMPRESSED));
  }
}
