import { describe, expect, test } from 'vitest';
import {
  createSessionTokenV1,
  createSessionTokenV2,
  n3Signer,
  schemeSigner,
  verifySessionToken,
} from '@org/neo-sdk/neofs';
import { concatBytes } from '../../../src/core/bytes.js';
import { multisigScript } from '../../../src/core/script/standard.js';
import { idFromBytes } from '../../../src/neofs/model/ids.js';
import { signData, signatureFromWire, verifyData } from '../../../src/neofs/model/signature.js';
import { lifetimeState, toLifetime } from '../../../src/neofs/model/tokens/lifetime.js';
import { allowsVerb, coversTarget } from '../../../src/neofs/model/tokens/session.js';
import { sessionV2Body } from '../../../src/neofs/model/tokens/session-v2.js';
import { key } from '../../support/keys.js';
import { CONTAINER, OBJECT, OTHER_CONTAINER } from '../access/samples.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const data = Uint8Array.of(1, 2, 3);
const [GET, PUT] = ['object.get', 'object.put'] as const;
const lifetime = { issuedAt: 10n, notBefore: 10n, expiresAt: 20n };
const many = (length, make) => Array.from({ length }, (_, index) => make(index + 1));
const subjects = (count) => many(count, (index) => key(index).address);
const contexts = (count) =>
  many(count, (index) => ({ container: idFromBytes(new Uint8Array(32).fill(index)), verbs: [GET] }));

/** Signed as it stands, where `createSessionTokenV2` would refuse it or put it right. */
async function signedAsIs(changes) {
  const plain = { version: 2, subjects: subjects(1), contexts: contexts(1), lifetime, final: false, appData: data };
  const token = { ...plain, issuer: alice.address, ...changes };
  return { ...token, signature: await signData(alice, sessionV2Body(token)) };
}

// The limits are those of `session/v2` in neofs-sdk-go.
describe('a version 2 session that its issuer did sign', () => {
  test.each([
    [{ appData: new Uint8Array(1025) }, 'application data'],
    [{ subjects: subjects(9) }, '1 to 8 subjects'],
    [{ contexts: [] }, '1 to 16 contexts'],
    [{ contexts: contexts(17) }, '1 to 16 contexts'],
    [{ lifetime: { ...lifetime, notBefore: 21n } }, 'expires before it starts'],
    [{ lifetime: { ...lifetime, issuedAt: 21n } }, 'expires before it starts'],
    [{ contexts: contexts(2).reverse() }, 'each container once'],
    [{ contexts: [...contexts(1), ...contexts(1)] }, 'each container once'],
    [{ contexts: [{ verbs: [] }] }, 'no verbs'],
    [{ contexts: [{ verbs: [GET, GET] }] }, 'once each'],
    [{ contexts: [{ verbs: [GET] }, ...contexts(1)] }, 'the same verbs as it gives all containers'],
  ])('is refused for breaking rule %#', async (changes, problem) => {
    const token = await signedAsIs(changes);
    expect(() => verifySessionToken(token)).toThrow(problem);
    expect(() => verifySessionToken(token)).toThrow(expect.objectContaining({ code: 'INVALID_TOKEN' }));
  });

  test('passes at every limit', async () => {
    const instant = { issuedAt: 20n, notBefore: 20n, expiresAt: 20n };
    const full = { appData: new Uint8Array(1024), subjects: subjects(8), contexts: contexts(16), lifetime: instant };
    const token = await signedAsIs(full);
    expect(() => verifySessionToken(token)).not.toThrow();
  });

  test('is delegated four times, and not five', async () => {
    let token = await signedAsIs({});
    for (let count = 0; count < 4; count++) token = await signedAsIs({ origin: token });
    verifySessionToken(token);
    const fifth = await signedAsIs({ origin: token });
    expect(() => verifySessionToken(fifth)).toThrow('more than 4 times');
  });

  test('gets from its origin no earlier start, and no right that is for another container', async () => {
    const verifying = async (given, changes) =>
      verifySessionToken(await signedAsIs({ origin: await signedAsIs(given), ...changes }));
    await expect(verifying({}, { lifetime: { ...lifetime, notBefore: 9n } })).rejects.toThrow('starts before');
    const elsewhere = { contexts: [{ container: OTHER_CONTAINER, verbs: [GET] }] };
    await expect(verifying({}, elsewhere)).rejects.toThrow(`allows object.get in ${OTHER_CONTAINER}`);
    await expect(verifying({}, { contexts: [{ verbs: [GET] }] })).rejects.toThrow('in all containers');
    await verifying({ contexts: [{ verbs: [GET] }] }, elsewhere);
  });
});

test('a token holds from the later of its two starts, through its last moment', () => {
  for (const late of [{ issuedAt: 12n }, { notBefore: 12n }]) {
    const states = [11n, 12n, 20n, 21n].map((now) => lifetimeState({ ...lifetime, ...late }, now));
    expect(states).toEqual(['early', 'valid', 'valid', 'expired']);
    expect(() => toLifetime({ ...lifetime, ...late, expiresAt: 11n })).toThrow('before it starts');
    expect(toLifetime({ ...lifetime, ...late, expiresAt: 12n }).expiresAt).toBe(12n);
  }
  expect(() => toLifetime({ expiresAt: 2n ** 64n })).toThrow('outside 0 to 2^64-1');
});

test('a version 1 session reaches only its verb, what that takes, and its targets', async () => {
  const issue = (verb, objects = []) =>
    createSessionTokenV1(alice, { sessionKey: bob.publicKey, verb, container: CONTAINER, objects, lifetime });
  const allowed = (token) =>
    [GET, PUT, 'object.head', 'object.search'].filter((verb) => allowsVerb(token, verb, CONTAINER));
  const [get, put] = [await issue(GET, [OBJECT]), await issue(PUT)];
  const removal = { ...get, verb: 'object.delete' };
  expect([get, put, removal].map(allowed)).toEqual([[GET, 'object.head'], [PUT], ['object.head', 'object.search']]);
  const targets = [[CONTAINER, OBJECT], [CONTAINER, CONTAINER], [CONTAINER], [OTHER_CONTAINER, OBJECT]];
  const covered = (token) => targets.map(([container, object]) => coversTarget(token, container, object));
  expect(covered(get)).toEqual([true, false, true, false]);
  expect(covered(put)).toEqual([true, true, true, false]);
  expect(covered(removal)).toEqual([true, true, true, false]);
  expect(covered({ ...put, container: undefined })).toEqual([true, true, true, true]);
});

test('a version 2 session reaches in each container only what is given there, or everywhere', async () => {
  const given = [{ verbs: [GET] }, { container: CONTAINER, verbs: [PUT] }];
  const token = await createSessionTokenV2(alice, { subjects: [bob.address], contexts: given, lifetime });
  const allowed = (container) => [GET, PUT, 'object.delete'].filter((verb) => allowsVerb(token, verb, container));
  expect([CONTAINER, OTHER_CONTAINER, undefined].map(allowed)).toEqual([[GET, PUT], [GET], [GET]]);
});

describe('a signature', () => {
  test('of two keys out of three needs exactly two, from different keys and in their order', async () => {
    const script = multisigScript(
      2,
      [alice, bob, carol].map(({ publicKey }) => publicKey),
    );
    const place = ({ publicKey }) => Buffer.from(script).indexOf(publicKey);
    const members = [alice, bob, carol].sort((left, right) => place(left) - place(right));
    const pushes = await Promise.all(members.map(async (member) => (await n3Signer(member, 7).signData(data)).value));
    const passes = (...order) =>
      verifyData(data, { scheme: 'N3', key: script, value: concatBytes(order.map((index) => pushes[index])) }, 7);
    expect([passes(0, 1), passes(0, 2), passes(1, 2)]).toEqual([true, true, true]);
    expect([passes(), passes(0), passes(0, 0), passes(1, 0), passes(0, 1, 2)]).not.toContain(true);
  });

  test('by a witness is false without a network, and under a script that is not standard', async () => {
    const signature = await n3Signer(alice, 0).signData(data);
    expect([verifyData(data, signature, 0), verifyData(data, signature)]).toEqual([true, false]);
    expect(verifyData(data, { ...signature, key: Uint8Array.of(0x11) }, 0)).toBe(false);
  });

  test('with SHA-512 is false under another first byte', async () => {
    const signature = await schemeSigner(alice, 'ECDSA_SHA512').signData(data);
    expect([4, 5].map((first) => verifyData(data, { ...signature, value: signature.value.with(0, first) }))).toEqual([
      true,
      false,
    ]);
  });

  test('is not read with an unknown scheme, or a field over 1024 bytes', () => {
    const wire = { key: new Uint8Array(1024), sign: new Uint8Array(1024), scheme: 3 };
    expect(signatureFromWire(wire).scheme).toBe('N3');
    expect(() => signatureFromWire({ ...wire, scheme: 4 })).toThrow('is unknown');
    expect(() => signatureFromWire({ ...wire, sign: new Uint8Array(1025) })).toThrow('over 1024');
  });

  test('is not made by a WIF, which stays out of the error', async () => {
    const error = await signData(alice.exportWif() as never, data).catch((error) => error);
    expect(error.code).toBe('INVALID_INPUT');
    expect(error.message).not.toContain(alice.exportWif());
  });
});
