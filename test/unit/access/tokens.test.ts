import {
  bearerTokenToJson,
  buildEacl,
  createBearerToken,
  createSessionTokenV1,
  createSessionTokenV2,
  decodeBearerToken,
  decodeSessionToken,
  encodeBearerToken,
  encodeSessionToken,
  n3Signer,
  schemeSigner,
  sessionIssuer,
  sessionTokenToJson,
  verifyBearerToken,
  verifySessionToken,
} from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { CONTAINER, OBJECT, OTHER_CONTAINER, savedForms } from './samples.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const eacl = buildEacl([{ allow: 'get', for: 'others' }]);
const lifetime = { notBefore: 1_700_000_000, expiresAt: 1_800_000_000 };
const v1Options = { sessionKey: bob.publicKey, lifetime: { expiresAt: 2n ** 64n - 1n } };

const bearer = await createBearerToken(alice, { eacl, grantee: bob.scriptHash, lifetime: { expiresAt: 9 } });
const root = await createSessionTokenV2(alice, {
  subjects: [bob.address, 'Team.neofs'],
  contexts: [{ verbs: ['object.get'] }, { container: CONTAINER, verbs: ['object.put', 'object.get'] }],
  lifetime,
  appData: Uint8Array.of(1, 2),
});
const delegate = (issuer, changes = {}) =>
  createSessionTokenV2(issuer, {
    subjects: [carol.address],
    contexts: [{ container: CONTAINER, verbs: ['object.put'] }],
    lifetime,
    origin: root,
    ...changes,
  });
const sessions = [
  await createSessionTokenV1(alice, { ...v1Options, verb: 'object.get', container: CONTAINER, objects: [OBJECT] }),
  await createSessionTokenV1(alice, { ...v1Options, verb: 'container.setEacl' }),
  root,
  await delegate(bob),
];

describe('bearer tokens', () => {
  test.each([
    ['a plain key', alice],
    ['SHA-512', schemeSigner(alice, 'ECDSA_SHA512')],
    ['WalletConnect', schemeSigner(alice, 'ECDSA_RFC6979_SHA256_WALLET_CONNECT')],
    ['an N3 witness', n3Signer(alice, 7)],
  ])('signed with %s verify until they are changed', async (_, signer) => {
    const token = await createBearerToken(signer, bearer);
    verifyBearerToken(token, { magic: 7 });
    expect(token).toMatchObject({ issuer: alice.address, grantee: bob.address });
    expect(() => verifyBearerToken({ ...token, grantee: undefined }, { magic: 7 })).toThrow('wrong signature');
  });

  test("do not pass in someone else's name", async () => {
    const impostor = { ...schemeSigner(bob, 'ECDSA_SHA512'), address: alice.address };
    const forged = await createBearerToken(impostor, bearer);
    expect(() => verifyBearerToken(forged)).toThrow(`is signed by ${bob.address}`);
  });

  test('are read in both forms, however they were saved', () => {
    for (const form of [encodeBearerToken(bearer), ...savedForms(bearerTokenToJson(bearer))]) {
      expect(decodeBearerToken(form)).toEqual(bearer);
    }
  });

  test('can be read unsigned, and signed later', async () => {
    const unsigned = decodeBearerToken('{"body":{"eaclTable":{},"lifetime":{"exp":"18446744073709551615"}}}');
    expect(() => verifyBearerToken(unsigned)).toThrow('is not signed');
    expect((await createBearerToken(alice, unsigned)).lifetime.expiresAt).toBe(2n ** 64n - 1n);
  });

  test('keep a damaged signature out of the error', () => {
    const json = JSON.parse(bearerTokenToJson(bearer));
    json.signature.signature += '!';
    expect(() => decodeBearerToken(JSON.stringify(json))).toThrow(/at signature.signature: this is not base64.$/);
  });
});

describe('session tokens', () => {
  test.each(sessions)('token %# verifies, and is read back as its own version', (token) => {
    verifySessionToken(token);
    expect(sessionIssuer(token)).toBe(alice.address);
    for (const form of [encodeSessionToken(token), ...savedForms(sessionTokenToJson(token))]) {
      expect(decodeSessionToken(form)).toEqual(token);
    }
    const longer = { ...token, lifetime: { ...token.lifetime, issuedAt: 5n } };
    expect(() => verifySessionToken(longer)).toThrow('wrong signature');
  });

  test('contexts are put in the one order that nodes take', async () => {
    const contexts = [
      { container: OTHER_CONTAINER, verbs: ['object.get', 'object.put', 'object.get'] },
      { container: OBJECT, verbs: ['object.head'] },
      { container: CONTAINER, verbs: ['object.delete'] },
      { verbs: ['object.head'] },
      { container: CONTAINER, verbs: ['object.search'] },
    ] as const;
    expect((await createSessionTokenV2(alice, { subjects: [bob.address], contexts, lifetime })).contexts).toEqual([
      { verbs: ['object.head'] },
      { container: CONTAINER, verbs: ['object.search', 'object.delete'] },
      { container: OTHER_CONTAINER, verbs: ['object.put', 'object.get'] },
    ]);
  });

  test('version 2 starts in the past, but not before its origin', async () => {
    const now = Math.floor(Date.now() / 1000);
    const options = { subjects: [bob.address], contexts: root.contexts };
    const expiresAt = new Date((now + 100) * 1000);
    const plain = await createSessionTokenV2(alice, { ...options, lifetime: { expiresAt } });
    expect(plain.lifetime.notBefore).toBeLessThan(now - 200);
    expect(plain.lifetime.expiresAt).toBe(BigInt(now + 100));
    const origin = await createSessionTokenV2(alice, { ...options, lifetime: { notBefore: now, expiresAt } });
    const delegated = await createSessionTokenV2(bob, { ...options, origin, lifetime: { expiresAt } });
    expect(delegated.lifetime.notBefore).toBe(BigInt(now));
  });

  test.each([
    [{ contexts: [{ container: OTHER_CONTAINER, verbs: ['object.put'] }] }, 'which its origin does not'],
    [{ lifetime: { ...lifetime, expiresAt: lifetime.expiresAt + 1 } }, 'outlives its origin'],
    [{ origin: { ...root, final: true } }, 'from a final token'],
    [{ origin: { ...root, subjects: [carol.address] } }, 'not a subject of its origin'],
    [{ origin: undefined, lifetime: { expiresAt: Date.now() } }, 'looks like milliseconds'],
    [{ subjects: [] }, '1 to 8 subjects'],
    [{ subjects: ['no name.neofs'] }, 'neither an account nor'],
    [{ contexts: [{ verbs: ['get'] }] }, 'not a known session verb'],
  ])('refuses to sign case %#', (changes, problem) => expect(delegate(bob, changes)).rejects.toThrow(problem));

  test('a delegation through a name verifies only for those whom it stands for', async () => {
    const token = await delegate(carol);
    verifySessionToken(token, { names: { 'team.neofs': [carol.address] } });
    expect(() => verifySessionToken(token)).toThrow('not a subject of its origin');
    const widened = { ...token, origin: { ...root, subjects: [carol.address] } };
    expect(() => verifySessionToken(widened)).toThrow('origin has a wrong signature');
  });

  test.each([
    [{ verb: 'object.get' }, 'needs a container'],
    [{ verb: 'container.put', objects: [OBJECT] }, 'limited to objects'],
    [{ verb: 'container.put', id: new Uint8Array(16) }, 'version 4 UUID'],
    [{ verb: 'container.put', lifetime: { notBefore: 3, expiresAt: 2 } }, 'before it starts'],
  ])('version 1 refuses case %#', (changes, problem) =>
    expect(createSessionTokenV1(alice, { ...v1Options, ...changes } as never)).rejects.toThrow(problem),
  );

  test('an endless chain of origins is refused', () => {
    const json = `${'{"body":{},"origin":'.repeat(50_000)}null${'}'.repeat(50_000)}`;
    expect(() => decodeSessionToken(json)).toThrow(expect.objectContaining({ code: 'MALFORMED_DATA' }));
  });
});

fuzz('bearer tokens', [encodeBearerToken(bearer), bearerTokenToJson(bearer)], (input) =>
  verifyBearerToken(decodeBearerToken(input)),
);
fuzz(
  'session tokens',
  sessions.flatMap((token) => [encodeSessionToken(token), sessionTokenToJson(token)]),
  (input) => verifySessionToken(decodeSessionToken(input)),
);
