import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { multisigSigner, utf8ToBytes } from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import { decodeContainer, encodeContainer, hashContainer } from '../../../src/neofs/model/container.js';
import { Signature } from '../../../src/neofs/model/generated/refs.js';
import { encodeObjectHeader } from '../../../src/neofs/model/header.js';
import { idFromBytes } from '../../../src/neofs/model/ids.js';
import { decodeObject, encodeObject, signObjectHeader, verifyObjectHeader } from '../../../src/neofs/model/object.js';
import { decodeMessage, encodeMessage, rawField } from '../../../src/neofs/model/protobuf.js';
import {
  SIGNATURE_SCHEMES,
  signatureFromWire,
  signatureToWire,
  verifyData,
} from '../../../src/neofs/model/signature.js';
import { API_VERSION } from '../../../src/neofs/model/version.js';
import { key } from '../../support/keys.js';
import { digestOf, payloadOf } from '../../unit/neofs/payloads.js';
import { NeoGo } from '../nodes/neo-go.js';
import { fromBase64, startGoSdk } from './go-sdk.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const container = idFromBytes(payloadOf(32, 1));
const object = idFromBytes(payloadOf(32, 2));
const attributes = [
  ['FileName', '报告 😀.txt'],
  ['7', 'a key that is a number'],
  ['__proto__', '\ufeffstarts with a byte-order mark'],
  ['Long', 'x'.repeat(300)],
];
const ECDSA_SCHEMES = SIGNATURE_SCHEMES.slice(0, 3).map((name, scheme) => ({ name, scheme }));
const encodeSignature = (signature) => encodeMessage(Signature, signatureToWire(signature));

let go;
beforeAll(async () => void (go = await startGoSdk()));
afterAll(() => go.close());

const sample = (kind, scheme, data, more = {}) =>
  go.run('sample', { kind, scheme, data, key: alice.exportPrivateKey(), container, object, ...more });

const table = neofs.buildEacl(
  [
    {
      allow: 'get',
      for: bob.address,
      where: [
        { object: 'Kind', equals: '公开' },
        { object: '$Object:payloadLength', lte: 1024 },
        { request: 'Trace', absent: true },
      ],
      comment: 'for a friend',
    },
    { deny: 'range', for: 'others' },
  ],
  { container },
);

describe.each(ECDSA_SCHEMES)('$name', ({ name, scheme }) => {
  const signer = neofs.schemeSigner(alice, name);

  // The longer ones take each width of the length in the wallet's frame.
  test.each([0, 1, 165, 166, 49_200])('each side verifies the other over %i bytes', async (size) => {
    const data = payloadOf(size);
    const other = payloadOf(size + 1);
    const ours = encodeSignature(await signer.signData(data));
    expect(await go.run('verify', { data, signature: ours })).toBe(true);
    expect(await go.run('verify', { data: other, signature: ours })).toBe(false);
    const bytes = fromBase64(await go.run('sign', { data, scheme, key: alice.exportPrivateKey() }));
    const theirs = signatureFromWire(decodeMessage(Signature, bytes, 'the signature'));
    expect([verifyData(data, theirs), verifyData(other, theirs)]).toEqual([true, false]);
  });

  test.each([0, 200])('an object of %i bytes', async (size) => {
    const payload = payloadOf(size);
    const theirs = fromBase64((await sample('object', scheme, payload, { attributes })).binary);
    const header = await signObjectHeader(
      {
        version: API_VERSION,
        container,
        owner: alice.address,
        creationEpoch: 2n ** 40n,
        type: 'REGULAR',
        size,
        payloadHash: digestOf(payload),
        attributes: new Map(attributes),
      },
      signer,
    );
    const decoded = decodeObject(theirs);
    verifyObjectHeader(decoded.header);
    expect(encodeObjectHeader(header)).toEqual(rawField(theirs, 3));
    expect(encodeObject({ header: { ...header, signature: decoded.header.signature }, payload })).toEqual(theirs);
    const ours = encodeObject({ header, payload });
    expect(await go.run('read', { kind: 'object', data: ours })).toMatchObject({ valid: true });
  });

  const lifetimeV2 = { issuedAt: 1_700_000_000, notBefore: 1_700_000_001, expiresAt: 1_900_000_000 };
  const v1 = { id: '00112233-4455-4677-8899-aabbccddeeff', sessionKey: bob.publicKey, lifetime: { expiresAt: 30 } };
  const writes = { container, verbs: ['container.setEacl', 'object.put'] };
  const session = {
    encode: neofs.encodeSessionToken,
    decode: neofs.decodeSessionToken,
    toJson: neofs.sessionTokenToJson,
    verify: neofs.verifySessionToken,
  };
  const tokens = [
    {
      kind: 'bearer',
      encode: neofs.encodeBearerToken,
      decode: neofs.decodeBearerToken,
      toJson: neofs.bearerTokenToJson,
      verify: neofs.verifyBearerToken,
      create: () =>
        neofs.createBearerToken(signer, {
          eacl: table,
          grantee: bob.address,
          lifetime: { issuedAt: 1, notBefore: 2, expiresAt: 2n ** 64n - 1n },
        }),
    },
    {
      kind: 'objectSession',
      ...session,
      create: () => neofs.createSessionTokenV1(signer, { ...v1, verb: 'object.get', container, objects: [object] }),
    },
    {
      kind: 'containerSession',
      ...session,
      create: () => neofs.createSessionTokenV1(signer, { ...v1, verb: 'container.setEacl' }),
    },
    {
      kind: 'sessionV2',
      ...session,
      create: async () =>
        neofs.createSessionTokenV2(neofs.schemeSigner(bob, name), {
          subjects: ['team.neofs'],
          contexts: [writes],
          lifetime: lifetimeV2,
          final: true,
          origin: await neofs.createSessionTokenV2(signer, {
            subjects: [bob.address],
            contexts: [writes, { verbs: ['object.get', 'object.head'] }],
            lifetime: lifetimeV2,
            appData: Uint8Array.of(1, 2, 3),
          }),
        }),
    },
  ];

  test.each(tokens)('a $kind token', async ({ kind, create, encode, decode, toJson, verify }) => {
    const theirs = await sample(kind, scheme, bob.exportPrivateKey());
    const decoded = decode(fromBase64(theirs.binary));
    verify(decoded);
    expect(decode(theirs.json)).toEqual(decoded);

    // Signatures are random, so with theirs in place of ours the rest must be the same.
    const ours = await create();
    const origin = ours.origin && { origin: { ...ours.origin, signature: decoded.origin.signature } };
    const resigned = { ...ours, signature: decoded.signature, ...origin };
    expect(encode(resigned)).toEqual(fromBase64(theirs.binary));
    expect(JSON.parse(toJson(resigned))).toEqual(JSON.parse(theirs.json));

    for (const data of [encode(ours), utf8ToBytes(toJson(ours))]) {
      const read = await go.run('read', { kind, data });
      expect([read.valid, fromBase64(read.binary)]).toEqual([true, encode(ours)]);
    }
    const forged = { ...ours, lifetime: { ...ours.lifetime, expiresAt: ours.lifetime.expiresAt - 1n } };
    expect(await go.run('read', { kind, data: encode(forged) })).toMatchObject({ valid: false });
  });
});

test('an eACL table has the same bytes and JSON', async () => {
  const theirs = await sample('eacl', 0, bob.exportPrivateKey());
  expect(neofs.encodeEacl(table)).toEqual(fromBase64(theirs.binary));
  expect(JSON.parse(neofs.eaclToJson(table))).toEqual(JSON.parse(theirs.json));
  expect(neofs.decodeEacl(theirs.json)).toEqual(table);
  const read = await go.run('read', { kind: 'eacl', data: utf8ToBytes(neofs.eaclToJson(table)) });
  expect(read.binary).toBe(theirs.binary);
});

test.each([
  'REP 1',
  'EC 3/1',
  'REP 2 IN X REP 1 CBF 2 SELECT 2 IN DISTINCT City FROM F AS X FILTER Rating GT 7 AS G FILTER @G AND (Country EQ DE OR Country NE "New Zealand") AS F',
])('a container with the policy %s has the same bytes and ID', async (policy) => {
  const theirs = await sample('container', 1, utf8ToBytes(policy), { attributes });
  const bytes = fromBase64(theirs.binary);
  const ours = {
    version: API_VERSION,
    owner: alice.address,
    nonce: decodeContainer(bytes).nonce,
    basicAcl: neofs.basicAclBits('eacl-public-read'),
    attributes: new Map(attributes),
    policy: neofs.parsePlacementPolicy(policy),
  };
  expect([encodeContainer(ours), hashContainer(ours), decodeContainer(bytes)]).toEqual([bytes, theirs.id, ours]);
});

// The Go SDK neither makes nor checks these. A storage node has its chain node run them, and so does this test.
test('a real neo-go accepts N3 witnesses, for its own network and their own data alone', async () => {
  const node = await NeoGo.start({ fund: false });
  try {
    const data = payloadOf(100);
    const accepts = async (signature, signed = data) => {
      const carrier = await go.run('witnessCarrier', { data: signed, signature: encodeSignature(signature) });
      const { stack } = await node.call('invokecontainedscript', carrier);
      expect(verifyData(signed, signature, node.magic)).toBe(stack[0].value);
      return stack[0].value;
    };
    const team = multisigSigner(2, [alice.publicKey, bob.publicKey, carol.publicKey], [carol, alice]);
    for (const account of [alice, team]) {
      const signature = await neofs.n3Signer(account, node.magic).signData(data);
      expect(await accepts(signature)).toBe(true);
      expect(await accepts(signature, payloadOf(101))).toBe(false);
      expect(await accepts(await neofs.n3Signer(account, node.magic + 1).signData(data))).toBe(false);
    }
  } finally {
    await node.close();
  }
});
