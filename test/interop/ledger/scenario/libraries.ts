import { bls12_381 } from '@noble/curves/bls12-381.js';
import { ed25519 } from '@noble/curves/ed25519.js';
import { p256 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import { hexToBytes, utf8ToBytes } from '../../../../src/core/index.js';
import { code, crypto, op, pack, std } from '../../../unit/ledger/scripts.js';
import type { RealChain } from '../real-chain.js';
import { zeros } from './cast.js';

const selfHolding = code(op('NEWARRAY0'), op('DUP'), op('DUP'), op('APPEND'));
const buffer = code('abc', op('CONVERT', 0x30));
const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
const ones = (count: number) => `[${new Array(count).fill(1).join()}]`;

export async function standardLibrary(chain: RealChain) {
  const mixed = pack(
    1,
    -129,
    true,
    null,
    'text',
    buffer,
    new Map([['key', [2n ** 200n]]]),
    code(1, 1, op('PACKSTRUCT')),
  );
  const integers = [0, 1, -1, 7, 8, -8, -9, 127, 128, -128, -129, 255, 2n ** 255n - 1n, -(2n ** 255n)];
  const numbers = [
    '-0',
    '1e3',
    '1.50e1',
    '9007199254740993',
    '18446744073709551616',
    '1e76',
    '325815609777275968',
    '-1.234e22',
    '0e-999',
  ];
  await chain.eachHalts([
    code(std.serialize(mixed), std.deserialize(std.serialize(mixed))),
    code(
      ...['2002ff', '28fd010061', '48022101012101022101012101ff', '2100'].map((hex) =>
        std.deserialize(hexToBytes(hex)),
      ),
    ),
    std.jsonSerialize(
      pack(2n ** 54n - 1n, null, false, buffer, '"\\+<>&\'\b\f\n\x01\x7f é\u2028😀', new Map([[65, []]])),
    ),
    code(...numbers.map((text) => std.jsonDeserialize(text))),
    std.jsonDeserialize(' {"2": [true, null], "1": "\\ud83d\\ude00\\ud800é"} '),
    code(std.jsonDeserialize(hexToBytes('22e282ff22')), std.jsonDeserialize(nested(10))),
    code(...integers.flatMap((value) => [std.itoa(value), std.itoa(value, 10), std.itoa(value, 16)])),
    code(...['0', '+5', '-007'].flatMap((text) => [std.atoi(text), std.atoi(text, 10)])),
    code(...['7', '8', 'fF', '0ff', '800', 'f'.repeat(99)].map((text) => std.atoi(text, 16))),
    code(std.base64Encode(hexToBytes('fbff')), std.base64UrlEncode(hexToBytes('fbff')), std.base64Encode('')),
    code(std.base64Decode('+ /\t9\n=\r'), std.base64UrlDecode('-_8='), std.base64Decode('')),
    code(std.base58Encode(hexToBytes('0000ff')), std.base58Encode(''), std.base58Decode('115Q')),
    // Given bytes straight from a script, neo-go writes the checksum over that script, and then stores it damaged.
    code(std.base58CheckEncode(code(0, op('NEWBUFFER'))), std.base58CheckDecode(std.base58CheckEncode(buffer))),
    code(std.hexEncode(hexToBytes('00ab')), std.hexDecode('00aB'), std.hexDecode('')),
    code(std.memoryCompare('a', 'c'), std.memoryCompare('abc', 'a'), std.memoryCompare('', ''), std.strLen('é😀a')),
    code(std.memorySearch('abab', 'b'), std.memorySearch('abab', 'b', 2), std.memorySearch('abab', '', 4)),
    code(...[0, 1, 2, 4].flatMap((end) => ['ab', ''].map((part) => std.memorySearch('abab', part, end, true)))),
    code(std.stringSplit('a,,b,', ','), std.stringSplit('a,,b,', ',', true), std.stringSplit('', '', true)),
  ]);
  await chain.eachFaults([
    ...[selfHolding, op('PUSHA', 0, 0, 0, 0), code(131070, op('NEWBUFFER'))].map((item) => std.serialize(item)),
    ...['', '28', '280501', '2121', '99', '60', '40fd0008', '4801400000'].map((hex) =>
      std.deserialize(hexToBytes(hex)),
    ),
    ...[selfHolding, 2n ** 54n, hexToBytes('ff'), op('PUSHA', 0, 0, 0, 0)].map((item) => std.jsonSerialize(item)),
    ...[
      '1.5',
      '1e78',
      '1e-400',
      '{"a":1,"a":2}',
      nested(11),
      ones(2048),
      '[1',
      '1 2',
      '',
      `{"${'k'.repeat(65)}":1}`,
    ].map((text) => std.jsonDeserialize(text)),
    ...['', '1_0', ' 1', '0x1', '9'.repeat(80), '1'.repeat(1025)].map((text) => std.atoi(text)),
    ...['AA', 'A===', 'AA=A', '-_8='].map((text) => std.base64Decode(text)),
    ...['', '0', 'é'].map((text) => std.base58Decode(text)),
    ...['1111', '11111'].map((text) => std.base58CheckDecode(text)),
    ...['0x00', 'a'].map((text) => std.hexDecode(text)),
    std.itoa(1, 2),
    std.atoi('g', 16),
    std.strLen(hexToBytes('ff')),
    std.memorySearch('ab', 'a', 3),
    std.memorySearch('ab', 'a', 3, true),
    std.memorySearch('ab', 'a', -1),
  ]);
}

const message = utf8ToBytes('message');
const secret = sha256(message);

function signatureChecks() {
  const suites = [
    [22, secp256k1, sha256],
    [23, p256, sha256],
    [122, secp256k1, keccak_256],
    [123, p256, keccak_256],
  ] as const;
  return suites.map(([suite, curve, hash]) => {
    const low = curve.sign(hash(message), secret, { prehash: false });
    const { r, s } = curve.Signature.fromBytes(low);
    const high = new curve.Signature(r, curve.Point.Fn.ORDER - s).toBytes();
    return code(
      ...[low, high, zeros(64)].map((signature) =>
        crypto.verifyWithECDsa(message, curve.getPublicKey(secret), signature, suite),
      ),
      crypto.verifyWithECDsa('other', curve.getPublicKey(secret, false), low, suite),
    );
  });
}

function recoveries() {
  const [recovery, ...compact] = secp256k1.sign(secret, secret, { prehash: false, format: 'recovered' });
  // A tiny r leaves room for the recovery IDs 2 and 3, which add the curve's order to it.
  const tiny = [2, 4, 6, 7].map((r) => [...zeros(31), r, ...compact.slice(32)]);
  const signatures = [
    ...[recovery, recovery + 27, 2, 4, 26, 31].map((v) => [...compact, v]),
    ...tiny.flatMap((body) => [2, 30].map((v) => [...body, v])),
    compact.with(32, compact[32] | (recovery << 7)),
    compact.slice(1),
    [...zeros(65)],
  ];
  return code(
    ...signatures.map((signature) => crypto.recoverSecp256K1(secret, Uint8Array.from(signature))),
    crypto.recoverSecp256K1('short', null),
  );
}

export async function cryptoLibrary(chain: RealChain) {
  const [edKey, edSignature] = [ed25519.getPublicKey(secret), ed25519.sign(message, secret)];
  const identity = Uint8Array.of(1, ...zeros(31));
  const g1 = crypto.bls12381Deserialize(bls12_381.G1.Point.BASE.toBytes());
  const g2 = crypto.bls12381Deserialize(bls12_381.G2.Point.BASE.toBytes());
  const infinity = crypto.bls12381Deserialize(Uint8Array.of(0xc0, ...zeros(47)));
  const gt = crypto.bls12381Pairing(g1, g2);
  const scalar = Uint8Array.of(3, 1, ...zeros(30));
  const { bls12381Serialize: serialize, bls12381Add: add, bls12381Mul: multiply, bls12381Equal: equal } = crypto;
  await chain.eachHalts([
    ...['', 'abc', 'x'.repeat(201)].map((data) =>
      code(crypto.sha256(data), crypto.ripemd160(data), crypto.keccak256(data), crypto.murmur32(data, 0xfffffffe)),
    ),
    ...signatureChecks(),
    recoveries(),
    code(crypto.verifyWithEd25519(message, edKey, edSignature), crypto.verifyWithEd25519('other', edKey, edSignature)),
    code(
      ...[identity, zeros(32).fill(255)].map((key) =>
        crypto.verifyWithEd25519('', key, Uint8Array.of(...identity, ...zeros(32))),
      ),
    ),
    ...[g1, g2, gt, infinity].map((point) =>
      code(
        serialize(add(point, point)),
        serialize(multiply(point, scalar, false)),
        serialize(multiply(point, scalar, true)),
        serialize(multiply(point, zeros(32), false)),
      ),
    ),
    code(equal(g1, g1), equal(g1, infinity), equal(add(g2, g2), add(g2, g2)), code(g1, g1, op('EQUAL'))),
    code(
      equal(crypto.bls12381Deserialize(serialize(gt)), gt),
      serialize(crypto.bls12381Pairing(infinity, add(g2, g2))),
    ),
  ]);
  await chain.eachFaults([
    crypto.verifyWithECDsa(message, p256.getPublicKey(secret), zeros(64), 24),
    crypto.verifyWithECDsa(message, p256.getPublicKey(secret), zeros(63), 23),
    crypto.verifyWithECDsa(message, zeros(33), zeros(64), 22),
    crypto.verifyWithEd25519(message, edKey, zeros(63)),
    crypto.verifyWithEd25519(message, zeros(31), edSignature),
    crypto.murmur32('', -1),
    ...[zeros(47), zeros(48), zeros(96), zeros(48).fill(0x99), zeros(576).fill(255)].map((bytes) =>
      crypto.bls12381Deserialize(bytes),
    ),
    // A sum is in projective form, which does not compare with a point that was read.
    equal(add(g1, infinity), g1),
    add(g1, g2),
    multiply(g1, zeros(31), false),
    multiply(g1, zeros(32).fill(255), false),
    crypto.bls12381Pairing(g2, g1),
    serialize(1),
  ]);
}
