import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import { asBoolean, asBytes } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { codeOf } from '../arguments.js';
import { orNull } from '../decoders.js';
import { ContractHandle, pushing } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** A curve, with the hash that is signed. */
export type EcdsaScheme = 'secp256k1-sha256' | 'secp256r1-sha256' | 'secp256k1-keccak256' | 'secp256r1-keccak256';

/** A signature to check. */
export interface SignedMessage {
  readonly message: Uint8Array;
  readonly publicKey: Uint8Array;
  readonly signature: Uint8Array;
}

const SCHEMES: Record<EcdsaScheme, number> = {
  'secp256k1-sha256': 22,
  'secp256r1-sha256': 23,
  'secp256k1-keccak256': 122,
  'secp256r1-keccak256': 123,
};

/**
 * The native library of hashes and signatures, run on the node. A BLS12-381 point cannot leave the VM, so those methods
 * take and give points in their serialized form.
 */
export class CryptoLib {
  readonly hash: Hash160 = NATIVE_HASHES.CryptoLib;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'CryptoLib';
  }

  async sha256(data: Uint8Array, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('sha256', [data], asBytes, options);
  }

  async ripemd160(data: Uint8Array, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('ripemd160', [data], asBytes, options);
  }

  async keccak256(data: Uint8Array, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('keccak256', [data], asBytes, options);
  }

  async murmur32(data: Uint8Array, seed: number, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('murmur32', [data, seed], asBytes, options);
  }

  /** The 33-byte key that signed a hash, or `null`. */
  async recoverSecp256k1(hash: Uint8Array, signature: Uint8Array, options?: ReadOptions): Promise<Uint8Array | null> {
    return this.#contract.read('recoverSecp256K1', [hash, signature], orNull(asBytes), options);
  }

  async verifyWithEcdsa(signed: SignedMessage, scheme: EcdsaScheme, options?: ReadOptions): Promise<boolean> {
    const args = [signed.message, signed.publicKey, signed.signature, codeOf(SCHEMES, scheme, 'A scheme')];
    return this.#contract.read('verifyWithECDsa', args, asBoolean, options);
  }

  async verifyWithEd25519({ message, publicKey, signature }: SignedMessage, options?: ReadOptions): Promise<boolean> {
    return this.#contract.read('verifyWithEd25519', [message, publicKey, signature], asBoolean, options);
  }

  async bls12381Add(left: Uint8Array, right: Uint8Array, options?: ReadOptions): Promise<Uint8Array> {
    return this.#readPoint('bls12381Add', [this.#point(left), this.#point(right)], options);
  }

  /** The scalar is 32 little-endian bytes. */
  async bls12381Mul(point: Uint8Array, scalar: Uint8Array, negate = false, options?: ReadOptions): Promise<Uint8Array> {
    return this.#readPoint('bls12381Mul', [this.#point(point), pushing(scalar), pushing(negate)], options);
  }

  async bls12381Pairing(g1: Uint8Array, g2: Uint8Array, options?: ReadOptions): Promise<Uint8Array> {
    return this.#readPoint('bls12381Pairing', [this.#point(g1), this.#point(g2)], options);
  }

  async bls12381Equal(left: Uint8Array, right: Uint8Array, options?: ReadOptions): Promise<boolean> {
    const script = this.#contract.nestedCall('bls12381Equal', [this.#point(left), this.#point(right)]);
    return this.#contract.readScript('bls12381Equal', script, asBoolean, options);
  }

  #point(serialized: Uint8Array): Uint8Array {
    return this.#contract.nestedCall('bls12381Deserialize', [pushing(serialized)]);
  }

  #readPoint(method: string, argumentScripts: readonly Uint8Array[], options?: ReadOptions): Promise<Uint8Array> {
    const script = this.#contract.nestedCall('bls12381Serialize', [this.#contract.nestedCall(method, argumentScripts)]);
    return this.#contract.readScript(method, script, asBytes, options);
  }
}
