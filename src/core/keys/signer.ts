import type { Transaction } from '../transaction/transaction.js';

/** What a signature is for, so that a hardware wallet or a key service can show it or refuse it. */
export interface SigningPurpose {
  /** The whole transaction, when the message is its signing data. */
  readonly transaction?: Transaction;
  /** The network of that transaction. */
  readonly magic?: number;
  /** The hash to sign with. It is SHA-256 unless the caller chose NeoFS's SHA-512 scheme. */
  readonly digest?: 'sha256' | 'sha512';
}

/** One P-256 key, wherever it is kept. The same signer serves the chain and NeoFS. */
export interface Signer {
  /** The 33 compressed bytes. */
  readonly publicKey: Uint8Array;
  /** Hashes the message and signs the hash. Gives 64 bytes: r, then s. */
  sign(message: Uint8Array, purpose?: SigningPurpose): Promise<Uint8Array>;
}
