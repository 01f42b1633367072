import fc from 'fast-check';
import { bytesToHex } from '@org/neo-sdk';
import { ORACLE_RESPONSE_CODES } from '../../../src/core/transaction/attribute.js';
import { key } from '../../support/keys.js';

// Records with an ordinary prototype, as decoders make them.
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const variant = (types, fields = {}) => record({ type: fc.constantFrom(...types), ...fields });
const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: 'max' });
const hash = (length) => bytes(length, length).map((value) => `0x${bytesToHex(value)}`);
const few = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
const uint32 = fc.integer({ min: 0, max: 0xffff_ffff });
const unsigned = (bits) => fc.bigInt(0n, 2n ** bits - 1n);
const publicKey = fc.constantFrom(...[1, 2, 3].map((n) => key(n).publicKey));
const text = (maxLength) => fc.string({ unit: 'binary', maxLength }).filter((value) => !/^_|\0$/.test(value));

export const vmInteger = fc.oneof(
  fc.bigInt(-70_000n, 70_000n),
  fc.bigInt(-(2n ** 255n), 2n ** 255n - 1n),
  fc.tuple(fc.bigInt(0n, 254n), fc.bigInt(-1n, 1n), fc.constantFrom(1n, -1n)).map(([bit, d, s]) => s * 2n ** bit + d),
);

function condition(depth) {
  const leaves = [
    variant(['Boolean'], { expression: fc.boolean() }),
    variant(['CalledByEntry']),
    variant(['ScriptHash', 'CalledByContract'], { hash: hash(20) }),
    variant(['Group', 'CalledByGroup'], { group: publicKey }),
  ];
  if (depth === 1) return fc.oneof(...leaves);
  const inner = condition(depth - 1);
  return fc.oneof(
    ...leaves,
    variant(['Not'], { expression: inner }),
    variant(['And', 'Or'], { expressions: few(inner, 1) }),
  );
}

const scopedLists = {
  CustomContracts: { allowedContracts: few(hash(20)) },
  CustomGroups: { allowedGroups: few(publicKey) },
  WitnessRules: { rules: few(record({ action: fc.constantFrom('Allow', 'Deny'), condition: condition(3) })) },
};

const signer = fc
  .oneof(fc.constant(['Global']), fc.subarray(['CalledByEntry', ...Object.keys(scopedLists)]))
  .chain((scopes) =>
    record(Object.assign({ account: hash(20), scopes: fc.constant(scopes) }, ...scopes.map((it) => scopedLists[it]))),
  );

const attribute = fc.oneof(
  variant(['HighPriority']),
  variant(['OracleResponse'], { id: unsigned(64n), code: fc.constant('Success'), result: bytes(0, 300) }),
  variant(['OracleResponse'], {
    id: unsigned(64n),
    code: fc.constantFrom(...Object.keys(ORACLE_RESPONSE_CODES)),
    result: bytes(0, 0),
  }),
  variant(['NotValidBefore'], { height: uint32 }),
  variant(['Conflicts'], { hash: hash(32) }),
  variant(['NotaryAssisted'], { keyCount: fc.nat(255) }),
);

const witness = record({ invocation: bytes(0, 300), verification: bytes(0, 40) });

export const transaction = fc
  .uniqueArray(signer, { minLength: 1, maxLength: 3, selector: ({ account }) => account })
  .chain((signers) =>
    record({
      version: fc.constant(0),
      nonce: uint32,
      systemFee: unsigned(62n),
      networkFee: unsigned(62n),
      validUntilBlock: uint32,
      signers: fc.constant(signers),
      attributes: fc.uniqueArray(attribute, { maxLength: 5, selector: (it) => it.hash ?? it.type }),
      script: bytes(1, 400),
      witnesses: fc.array(witness, { minLength: signers.length, maxLength: signers.length }),
    }),
  );

export const block = record({
  version: uint32,
  previousHash: hash(32),
  merkleRoot: hash(32),
  timestamp: fc.maxSafeNat(),
  nonce: unsigned(64n),
  index: uint32,
  primaryIndex: fc.nat(255),
  nextConsensus: hash(20),
  witness,
  transactions: few(transaction),
});

export const notaryRequest = record({ main: transaction, fallback: transaction, witness });

export const nef = record({
  compiler: text(16),
  source: text(64),
  tokens: few(
    record({
      contract: hash(20),
      method: text(8),
      parameterCount: fc.nat(0xffff),
      hasReturnValue: fc.boolean(),
      callFlags: fc.nat(15),
    }),
  ),
  script: bytes(1, 400),
});

const primitives = [variant(['Boolean'], { value: fc.boolean() }), variant(['Integer'], { value: vmInteger })];

function nested(keys, others, listTypes, depth = 3) {
  const leaves = [...keys, variant(['Any']), ...others];
  if (depth === 0) return fc.oneof(...leaves);
  const inner = nested(keys, others, listTypes, depth - 1);
  const pairs = few(record({ key: fc.oneof(...keys), value: inner }));
  return fc.oneof(fc.oneof(...leaves), variant(listTypes, { value: few(inner) }), variant(['Map'], { value: pairs }));
}

export const stackItem = nested(
  [...primitives, variant(['ByteString'], { value: bytes(0, 64) })],
  [variant(['Buffer'], { value: bytes(0, 300) })],
  ['Array', 'Struct'],
);

export const parameter = nested(
  [
    ...primitives,
    variant(['ByteArray'], { value: bytes(0, 64) }),
    variant(['String'], { value: text(8) }),
    variant(['Hash160'], { value: hash(20) }),
    variant(['Hash256'], { value: hash(32) }),
    variant(['PublicKey'], { value: publicKey }),
    variant(['Signature'], { value: bytes(64, 64) }),
  ],
  [],
  ['Array'],
);
