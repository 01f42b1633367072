import murmur from 'murmurhash3js-revisited';
import { loadSecp256k1, ripemd160, sha256 } from '#crypto';
import { BinaryWriter } from '../../../core/codec/writer.js';
import { isPublicKey, verifySignature } from '../../../core/keys/public-key.js';
import { recoverSecp256k1 } from '../../../core/keys/secp256k1.js';
import { toBigInteger } from '../../../vm/conversions.js';
import { checkPoint, fitsInt64 } from '../formats/operands.js';
import { demand, refusing } from '../refusal.js';
import { blsMethods } from './bls.js';
import { verifyEd25519 } from './ed25519.js';
import { bytes, explained, kind, uint32, unread } from './kinds.js';
import { keccak256, loadP256 } from './libraries.js';
import { type Kind, type NativeMethod, defineNative, method, pure } from './native.js';

interface Suite {
  isPoint(this: void, key: Uint8Array): boolean;
  verify(message: Uint8Array, signature: Uint8Array, key: Uint8Array): boolean;
}

function suite(loadCurve: typeof loadP256, hash: (message: Uint8Array) => Uint8Array): Suite {
  return {
    isPoint: (key) => loadCurve().utils.isValidPublicKey(key),
    // Neo has no low-S rule.
    verify: (message, signature, key) =>
      loadCurve().verify(signature, hash(message), key, { prehash: false, lowS: false }),
  };
}

const SUITES = new Map<bigint, Suite>([
  [22n, suite(loadSecp256k1, sha256)],
  [23n, { isPoint: isPublicKey, verify: verifySignature }],
  [122n, suite(loadSecp256k1, keccak256)],
  [123n, suite(loadP256, keccak256)],
]);

const named = <Value>(name: string, inner: Kind<Value>): Kind<Value> => explained(`invalid ${name} stackitem: `, inner);

const signed = {
  message: named('message', bytes),
  pubkey: named('pubkey', bytes),
  signature: named('signature', bytes),
};

const curveHash = named(
  'curveHash',
  kind('Integer', (item) => {
    const code = toBigInteger(item);
    demand(fitsInt64(code), 'not an int64');
    demand(SUITES.has(code), 'unsupported operation: unknown curve/hash');
    return SUITES.get(code)!;
  }),
);

function requireLength({ length }: Uint8Array, expected: number, what: string): void {
  demand(length === expected, `invalid ${what} length: expected ${expected}, got ${length}`);
}

/** A node also takes the recovery IDs 2 and 3, which no signer makes in practice. */
function recover(hash: Uint8Array, signature: Uint8Array): Uint8Array | null {
  const recovery = signature.length === 65 && [2, 3, 29, 30].includes(signature[64]!) ? signature[64]! % 27 : undefined;
  if (recovery === undefined) return recoverSecp256k1(hash, signature);
  const curve = loadSecp256k1();
  try {
    return curve.recoverPublicKey(Uint8Array.of(recovery, ...signature.subarray(0, 64)), hash, { prehash: false });
  } catch {
    return null;
  }
}

const digest = (name: string, hash: (data: Uint8Array) => Uint8Array): NativeMethod =>
  method(name, { data: bytes }, 'ByteArray', pure(1 << 15), ({ data }) => hash(data));

export const cryptoLib = defineNative({
  name: 'CryptoLib',
  methods: [
    digest('sha256', sha256),
    digest('ripemd160', ripemd160),
    digest('keccak256', keccak256),
    method('murmur32', { data: bytes, seed: uint32 }, 'ByteArray', pure(1 << 13), ({ data, seed }) =>
      new BinaryWriter().uint32(murmur.x86.hash32(data, seed)).finish(),
    ),
    method('verifyWithECDsa', { ...signed, curveHash }, 'Boolean', pure(1 << 15), (args) => {
      refusing('failed to decode pubkey: ', () => checkPoint(args.pubkey, args.curveHash.isPoint));
      requireLength(args.signature, 64, 'signature');
      return args.curveHash.verify(args.message, args.signature, args.pubkey);
    }),
    method('verifyWithEd25519', signed, 'Boolean', pure(1 << 15), ({ message, pubkey, signature }) => {
      requireLength(signature, 64, 'signature');
      requireLength(pubkey, 32, 'pubkey');
      return verifyEd25519(message, signature, pubkey);
    }),
    method(
      'recoverSecp256K1',
      { messageHash: named('message hash', bytes), signature: unread('ByteArray') },
      'ByteArray',
      pure(1 << 15),
      ({ messageHash, signature }) =>
        messageHash.length === 32 ? recover(messageHash, signed.signature.read(signature)) : null,
    ),
    ...blsMethods,
  ],
});
