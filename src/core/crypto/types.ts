export type DigestName = 'sha256' | 'sha512';

export interface IncrementalHash {
  update(data: Uint8Array): void;
  digest(): Uint8Array;
  /** A hash of the same bytes so far, which goes on by itself. */
  copy(): IncrementalHash;
}

export interface ScryptCost {
  readonly n: number;
  readonly r: number;
  readonly p: number;
}

/** A P-256 private key, ready for use. Signatures are 64 bytes: r, then s. */
export interface SigningKey {
  /** Compressed, 33 bytes. */
  readonly publicKey: Uint8Array;
  sign(message: Uint8Array, digest: DigestName): Uint8Array;
  /** The faster way, where the runtime has one for callers that can wait. */
  readonly signLater?: ((message: Uint8Array, digest: DigestName) => Promise<Uint8Array>) | undefined;
}

/** A P-256 public key, ready for use. Neo has no low-S rule, so both forms of a signature verify. */
export interface VerifyingKey {
  verify(message: Uint8Array, signature: Uint8Array, digest: DigestName): boolean;
}

/** Room for scrypt's two work areas, which are 128 * r * n and 128 * r * p bytes. */
export function scryptMemory({ n, r, p }: ScryptCost): number {
  return 128 * r * (n + p + 2) + 1024;
}
