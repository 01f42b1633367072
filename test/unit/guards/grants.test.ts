import { buildEacl, createBearerToken, verifyBearerToken } from '@org/neo-sdk/neofs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Account } from '../../../src/core/keys/account.js';
import { addressFields, familyFields, headerFields } from '../../../src/local-node/access/header-fields.js';
import { signerFor } from '../../../src/local-node/access/node-signer.js';
import { describeObject } from '../../../src/local-node/access/object-resources.js';
import { SessionKeys } from '../../../src/local-node/access/session-keys.js';
import { signObjectHeader } from '../../../src/neofs/model/object.js';
import { bearerFromWire, bearerToWire } from '../../../src/neofs/model/tokens/bearer.js';
import { CONTAINER, OBJECT, OTHER_CONTAINER } from '../access/samples.js';
import { headerOf } from '../local-node/raw-client.js';
import { alice, bob, carol, pattern } from '../local-node/scene.js';
import { FakeDisk } from '../storage/support/fake-disk.js';
import { openEngine } from '../storage/support/setup.js';

const data = pattern(3);

describe('a bearer token', () => {
  const terms = { eacl: buildEacl([{ allow: 'get', for: 'others' }]), lifetime: { notBefore: 2, expiresAt: 5 } };
  const issue = (more = {}) => createBearerToken(alice, { ...terms, grantee: bob.scriptHash, ...more });

  test('keeps its grantee, or its lack of one, on the wire', async () => {
    for (const [token, grantee] of [
      [await issue(), bob.address],
      [await issue({ grantee: undefined }), undefined],
    ] as const) {
      const read = bearerFromWire(bearerToWire(token));
      verifyBearerToken(read);
      expect([read.grantee, read.issuer, read.lifetime]).toEqual([grantee, alice.address, token.lifetime]);
    }
  });

  test.each([
    [() => ({ grantee: carol.address }), 'wrong signature'],
    [() => ({ grantee: undefined }), 'wrong signature'],
    [() => ({ issuer: bob.address }), 'wrong signature'],
    [() => ({ eacl: buildEacl([{ allow: '*', for: 'others' }]) }), 'wrong signature'],
    [({ eacl }) => ({ eacl: { ...eacl, container: OTHER_CONTAINER } }), 'wrong signature'],
    [({ lifetime }) => ({ lifetime: { ...lifetime, expiresAt: 6n } }), 'wrong signature'],
    [({ lifetime }) => ({ lifetime: { ...lifetime, notBefore: 1n } }), 'wrong signature'],
    [() => ({ issuer: undefined }), 'names no issuer'],
    [() => ({ signature: undefined }), 'is not signed'],
  ])('is void once any of its terms is changed (%#)', async (change, words) => {
    const token = await issue();
    expect(() => verifyBearerToken(bearerFromWire(bearerToWire({ ...token, ...change(token) })))).toThrow(words);
  });

  test('is not made for everyone by a misspelt grantee, or read without a table', async () => {
    await expect(issue({ owner: bob.address })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    expect(() => bearerFromWire({ body: {} })).toThrow('no eACL table');
  });
});

// As `headersFromObject` in neofs-node's `pkg/services/object/acl/eacl/v2/object.go` gives them.
describe('access rules see', () => {
  test("a header's fields, and no attribute in the place of one", () => {
    const attributes = { Class: 'secret', '$Object:ownerID': bob.address };
    const hashes = { payloadHash: Uint8Array.of(0xab), homomorphicHash: Uint8Array.of(0xcd) };
    expect(Object.fromEntries(headerFields(headerOf(CONTAINER, data, { attributes, ...hashes }), OBJECT))).toEqual({
      Class: 'secret',
      '$Object:containerID': CONTAINER,
      '$Object:objectID': OBJECT,
      '$Object:version': 'v2.25',
      '$Object:ownerID': alice.address,
      '$Object:creationEpoch': '1',
      '$Object:payloadLength': '3',
      '$Object:objectType': 'REGULAR',
      '$Object:payloadHash': 'SHA256:ab',
      '$Object:homomorphicHash': 'TZ:cd',
    });
  });

  test('of an unfinished object no ID or hash, and the largest size', () => {
    const header = headerOf(CONTAINER, data, { size: Infinity, version: undefined, payloadHash: undefined });
    const fields = Object.fromEntries(headerFields(header, undefined));
    expect(fields).toMatchObject({ '$Object:payloadLength': '18446744073709551615', '$Object:version': 'v0.0' });
    expect(Object.keys(fields).filter((name) => /objectID|Hash/.test(name))).toEqual([]);
    expect(addressFields(CONTAINER, undefined)).toEqual([['$Object:containerID', CONTAINER]]);
  });

  test("a parent's fields beside those of its part", () => {
    const parentHeader = headerOf(CONTAINER, data, { attributes: { Class: 'secret' } });
    const part = headerOf(CONTAINER, data, { split: { parentHeader } });
    expect(familyFields(part, OBJECT)).toEqual([...headerFields(part, OBJECT), ...headerFields(parentHeader, OBJECT)]);
  });
});

describe('an override judges', () => {
  async function scene() {
    const engine = await openEngine({ path: '/grants', internals: { files: new FakeDisk('/grants') } });
    const header = (label, more = {}, owner = alice) =>
      headerOf(CONTAINER, data, { attributes: label ? { Label: label } : {}, owner: owner.address, ...more });
    const store = async (unsigned, signer = alice) =>
      (await engine.putObject(await signObjectHeader(unsigned, signer), data)).object;
    /** Each resource as its object's ID and its label. */
    const seen = async (access) =>
      (await describeObject({ engine } as never, { operation: 'get', container: CONTAINER, ...access })).map(
        ({ resource, resourceProperties }) => [resource.split('/').at(-1), resourceProperties.Label],
      );
    async function finishing(label, first, owner = alice) {
      const parentHeader = await signObjectHeader(header(label, {}, owner), owner);
      return { first, parentHeader, parent: parentHeader.id, parentSignature: parentHeader.signature };
    }
    return { header, store, seen, finishing };
  }

  test('a put by what it brings, and a tombstone by its target', async () => {
    const { header, store, seen } = await scene();
    const target = await store(header('held'));
    const naming = (type) => header('', { type, attributes: { Label: 'own', __NEOFS__ASSOCIATE: target } });
    expect(await seen({ incoming: naming('TOMBSTONE'), object: OBJECT })).toEqual([[target, 'held']]);
    expect(await seen({ incoming: naming('LOCK'), object: OBJECT })).toEqual([[OBJECT, 'own']]);
    expect([await seen({}), await seen({ object: OBJECT })]).toEqual([[['*', undefined]], [[OBJECT, undefined]]]);
  });

  test("a part by what its first part says, until its owner's link says otherwise", async () => {
    const { header, store, seen, finishing } = await scene();
    const first = await store(header('', { split: { parentHeader: header('draft') } }));
    const middle = await store(header('', { split: { first, previous: first } }));
    const expectWhole = async (id, label) => {
      for (const object of [first, middle]) {
        expect(await seen({ object })).toEqual([id, object].map((each) => [each, label]));
      }
    };
    await store(header('', { type: 'LINK', split: await finishing('open', first, bob) }, bob), bob);
    await expectWhole('*', 'draft');
    const split = await finishing('final', first);
    await store(header('', { type: 'LINK', split }));
    await expectWhole(split.parent, 'final');
    // Objects that start alike share a first part.
    const other = await finishing('other', first);
    const incoming = header('', { split: { ...other, previous: middle } });
    expect(await seen({ incoming, object: OBJECT })).toEqual([other.parent, OBJECT].map((id) => [id, 'other']));
    expect(await seen({ incoming: header('', { split: { parentHeader: header('new') } }) })).toEqual([
      ['*', 'new'],
      ['*', 'new'],
    ]);
  });
});

// As `KeyStorage` in neofs-node's `pkg/services/object/util/key.go` does.
describe('a node in epoch 5 signs for a session', () => {
  function scene() {
    const sessionKeys = new SessionKeys();
    const node = { account: carol, sessionKeys, names: { 'nodes.neofs': [carol.address] }, engine: { epoch: 5n } };
    const signer = (session) => {
      try {
        return signerFor(node as never, session);
      } catch (error) {
        return error.code;
      }
    };
    return { sessionKeys, signer, live: sessionKeys.create(6n), dead: sessionKeys.create(5n) };
  }
  const v1 = ({ publicKey }) => ({ version: 1, sessionKey: publicKey });
  const v2 = (...subjects) => ({ version: 2, subjects: subjects.map((each) => each.address ?? each) });

  test('with the key that it made for that session, while the key lasts', () => {
    const { signer, live, dead, sessionKeys } = scene();
    for (const session of [v1(live), v2(bob, live), v2(carol, live)]) expect(signer(session)).toBe(live);
    expect([v1(dead), v2(dead)].map(signer)).toEqual(['SESSION_EXPIRED', 'SESSION_EXPIRED']);
    sessionKeys.clear();
    expect(signer(v1(live))).toBe('SESSION_NOT_FOUND');
  });

  test('with its own key only if a version 2 session names it', () => {
    const { signer, dead } = scene();
    for (const session of [undefined, v2(carol), v2(dead, 'nodes.neofs')]) expect(signer(session)).toBe(carol);
    expect([v1(carol), v2(bob)].map(signer)).toEqual(['SESSION_NOT_FOUND', 'SESSION_NOT_FOUND']);
  });

  test('among the last 10,000', () => {
    const { generate } = Account;
    onTestFinished(() => void (Account.generate = generate));
    let made = 0;
    Account.generate = () => ({ address: String(made++) }) as never;
    const keys = new SessionKeys();
    while (made <= 10_000) keys.create(9n);
    expect(keys.find(['0', '1']).account.address).toBe('1');
  });
});
