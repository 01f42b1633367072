import type { Fp12, Fp2 } from '@noble/curves/abstract/tower.js';
import type { WeierstrassPoint } from '@noble/curves/abstract/weierstrass.js';
import { concatBytes, equalBytes, reversedHex } from '../../../core/bytes.js';
import { VmFault } from '../../../vm/fault.js';
import { VmInterop } from '../../../vm/items.js';
import { demand } from '../refusal.js';
import { boolean, bytes, explained, kind } from './kinds.js';
import { loadBls } from './libraries.js';
import { method, pure } from './native.js';

// CryptoLib's BLS12-381 methods.

const FIELD_BYTES = 48;

interface Group<Value> {
  readonly name: string;
  decode(encoded: Uint8Array): Value;
  encode(value: Value): Uint8Array;
  add(left: Value, right: Value): Value;
  multiply(value: Value, scalar: bigint): Value;
}

function curveGroup<Field>(
  name: string,
  decode: (encoded: Uint8Array) => WeierstrassPoint<Field>,
): Group<WeierstrassPoint<Field>> {
  return {
    name,
    decode,
    encode: (point) => point.toBytes(),
    add: (left, right) => left.add(right),
    multiply: (point, scalar) => point.multiplyUnsafe(scalar),
  };
}

/** Nodes write the twelve coefficients in the opposite order to the curve library's. */
const flipCoefficients = (encoded: Uint8Array): Uint8Array =>
  concatBytes(
    Array.from({ length: 12 }, (_, index) => encoded.subarray((11 - index) * FIELD_BYTES).slice(0, FIELD_BYTES)),
  );

const G1 = curveGroup<bigint>('G1', (encoded) => loadBls().G1.Point.fromBytes(encoded));
const G2 = curveGroup<Fp2>('G2', (encoded) => loadBls().G2.Point.fromBytes(encoded));
const GT: Group<Fp12> = {
  name: 'GT',
  decode: (encoded) => loadBls().fields.Fp12.fromBytes(flipCoefficients(encoded)),
  encode: (value) => flipCoefficients(loadBls().fields.Fp12.toBytes(value)),
  add: (left, right) => loadBls().fields.Fp12.mul(left, right),
  multiply: (value, scalar) => loadBls().fields.Fp12.pow(value, scalar),
};

const GROUPS_BY_LENGTH = new Map<number, Group<unknown>>([
  [FIELD_BYTES, G1],
  [FIELD_BYTES * 2, G2],
  [FIELD_BYTES * 12, GT],
]);

class Element {
  constructor(
    readonly group: Group<unknown>,
    readonly value: unknown,
    /** A node keeps a sum or a product in projective form, which it will not compare with a point that it read. */
    readonly isProjective = false,
  ) {}

  isComparableTo(other: unknown): other is Element {
    return other instanceof Element && other.group === this.group && other.isProjective === this.isProjective;
  }

  equals(other: unknown): boolean {
    return this.isComparableTo(other) && equalBytes(this.group.encode(this.value), this.group.encode(other.value));
  }
}

const computed = (group: Group<unknown>, value: unknown): VmInterop =>
  new VmInterop(new Element(group, value, group !== GT));

function decode(encoded: Uint8Array): VmInterop {
  const group = GROUPS_BY_LENGTH.get(encoded.length);
  demand(group, 'invalid bls12381 point length');
  demand(group === GT || encoded[0]! >= 0x80, `the bytes are not a compressed bls12381 ${group.name} point`);
  try {
    return new VmInterop(new Element(group, group.decode(encoded)));
  } catch (cause) {
    throw new VmFault(`the bytes are not a bls12381 ${group.name} point`, { cause });
  }
}

function multiply({ group, value }: Element, scalarBytes: Uint8Array, negate: boolean): VmInterop {
  demand(scalarBytes.length === 32, `invalid multiplier: 32-bytes scalar is expected, got ${scalarBytes.length}`);
  const { Fr } = loadBls().fields;
  const scalar = BigInt(`0x${reversedHex(scalarBytes)}`);
  demand(scalar < Fr.ORDER, 'invalid multiplier: failed to decode scalar: invalid fr.Element encoding');
  return computed(group, group.multiply(value, negate ? Fr.neg(scalar) : scalar));
}

function pair(left: Element, right: Element): VmInterop {
  demand(left.group === G1 && right.group === G2, 'pairing: it takes a G1 point and a G2 point');
  const bls = loadBls();
  const p = left.value as WeierstrassPoint<bigint>;
  const q = right.value as WeierstrassPoint<Fp2>;
  return computed(GT, p.is0() || q.is0() ? bls.fields.Fp12.ONE : bls.pairing(p, q));
}

const point = kind('InteropInterface', (item) => {
  demand(item instanceof VmInterop && item.value instanceof Element, 'not a bls12381 point');
  return item.value;
});

export const blsMethods = [
  method('bls12381Serialize', { g: point }, 'ByteArray', pure(1 << 19), ({ g }) => g.group.encode(g.value)),
  method(
    'bls12381Deserialize',
    { data: explained('invalid serialized bls12381 point: ', bytes) },
    'InteropInterface',
    pure(1 << 19),
    ({ data }) => decode(data),
  ),
  method('bls12381Equal', { x: point, y: point }, 'Boolean', pure(1 << 5), ({ x, y }) => {
    demand(x.isComparableTo(y), 'equal: the points differ in their group, or only one of them was computed');
    return x.equals(y);
  }),
  method('bls12381Add', { x: point, y: point }, 'InteropInterface', pure(1 << 19), ({ x, y }) => {
    demand(x.group === y.group, 'add: the points are of different groups');
    return computed(x.group, x.group.add(x.value, y.value));
  }),
  method(
    'bls12381Mul',
    { x: point, mul: explained('invalid multiplier: ', bytes), neg: explained('invalid negative argument: ', boolean) },
    'InteropInterface',
    pure(1 << 21),
    ({ x, mul, neg }) => multiply(x, mul, neg),
  ),
  method('bls12381Pairing', { g1: point, g2: point }, 'InteropInterface', pure(1 << 23), ({ g1, g2 }) => pair(g1, g2)),
];
