import { beforeAll, describe, expect, test } from 'vitest';
import {
  buildEacl,
  collectBytes,
  copyContainer,
  createBearerToken,
  createSessionTokenV1,
  decodeBearerToken,
  decodeSessionToken,
  encodeBearerToken,
  encodeSessionToken,
  isOwnerProven,
} from '@org/neo-sdk/neofs';
import { signObjectHeader } from '../../../src/neofs/model/object.js';
import { fuzz } from '../../support/fuzz.js';
import { ROUTES, alice, bob, carol, startNetwork } from './network.js';
import { payloadOf } from './payloads.js';

const payload = payloadOf(250);
const closed = buildEacl([{ deny: '*', for: 'others' }]);
const denied = { code: 'ACCESS_DENIED' };
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000);

describe.each(ROUTES)('%s', (route) => {
  let node, fs, connect, container, address;
  beforeAll(async () => {
    ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: 100 }));
    address = await fs.objects.put(container, payload);
  });

  test.each([0, 1, 120, 250, 999])('a suffix of %i bytes is the end of the payload', async (suffix) => {
    const expected = payload.subarray(Math.max(250 - suffix, 0));
    expect(await collectBytes(fs.objects.range(address, { suffix, verify: suffix === 120 }))).toEqual(expected);
    expect(await collectBytes((await fs.objects.open(address)).range({ suffix }))).toEqual(expected);
    await expect(collectBytes(fs.objects.range(address, { suffix, length: 1 }))).rejects.toThrow('it has both');
  });

  test('a date becomes the first epoch that is sure to reach it', async () => {
    await node.advanceEpoch(2);
    const { epochDuration } = await fs.network.info();
    await node.advanceEpoch();
    const expiresAt = inSeconds(2.5 * epochDuration);
    const stored = await fs.objects.put(container, payloadOf(1), { expiresAt });
    for (const each of [stored, await fs.objects.lock(stored, { expiresAt })]) {
      expect((await fs.objects.head(each)).attributes.get('__NEOFS__EXPIRATION_EPOCH')).toBe(`${node.epoch + 3n}`);
    }
    const token = await createBearerToken(alice, {
      eacl: closed,
      lifetime: { expiresAt },
      network: await fs.network.info(),
    });
    expect(token.lifetime.expiresAt).toBe(node.epoch + 3n);
    await expect(createBearerToken(alice, { eacl: closed, lifetime: { expiresAt } })).rejects.toThrow('Pass network');
    await expect(fs.objects.put(container, payload, { expiresAt: inSeconds(-5) })).rejects.toThrow('has passed');
    await expect(fs.objects.put(container, payload, { expiresAt: new Date(NaN) })).rejects.toThrow('invalid Date');
    await node.advanceEpoch();
    await expect(fs.objects.put(container, payload, { expiresAt: node.epoch - 1n })).rejects.toMatchObject({
      code: 'OBJECT_EXPIRED',
    });
  });

  test('a File keeps its name and type', async () => {
    const stored = await fs.objects.put(container, new File([payload], '猫.png', { type: 'image/png' }), {
      attributes: { a: 'b' },
    });
    const found = await fs.objects.findNewest(container, '猫.png');
    expect(found).toMatchObject(stored);
    expect(Object.fromEntries(found.attributes)).toMatchObject({
      FileName: '猫.png',
      'Content-Type': 'image/png',
      a: 'b',
    });
  });

  test('a shared object can be read by its grantee, who can do nothing else', async () => {
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read-write', eacl: closed });
    const [shared, secret] = [await fs.objects.put(id, payload), await fs.objects.put(id, payloadOf(250, 1))];
    const bearerToken = await fs.objects.share(shared, { expiresAt: inSeconds(60), grantee: bob.address });
    const { objects } = await connect({ signer: bob, bearerToken });
    expect(await objects.getBytes(shared)).toEqual(payload);
    expect(await collectBytes(objects.range(shared, { suffix: 5, verify: true }))).toEqual(payload.subarray(-5));
    const stranger = await connect({ signer: carol, bearerToken });
    const attempts = [
      objects.head(secret),
      objects.getBytes(secret),
      objects.delete(shared),
      objects.put(id, payloadOf(1)),
      objects.searchPage(id),
      stranger.objects.head(shared),
    ];
    expect((await Promise.allSettled(attempts)).map(({ reason }) => reason)).toMatchObject(attempts.map(() => denied));
    await node.advanceEpoch(2);
    await expect(objects.head(shared)).rejects.toMatchObject(denied);
  });

  test.each([
    ['private', alice, /is final/],
    ['eacl-private', alice, /does not let others get/],
    [{ owner: ['put', 'head'], others: ['get', 'head'] }, alice, /takes no token/],
    ['eacl-public-read', bob, /only its owner/],
  ])('a container with the basic ACL %j says why it cannot be shared', async (basicAcl, signer, reason) => {
    const stored = await fs.objects.put(await fs.containers.create({ policy: 'REP 1', basicAcl }), payloadOf(1));
    await expect((await connect({ signer })).objects.share([stored], { expiresAt: 99 })).rejects.toMatchObject({
      code: 'CANNOT_SHARE',
      message: expect.stringMatching(reason),
    });
  });

  test("an owner is proven by its own signature or its session, and not by a stranger's or by none", async () => {
    const header = await fs.objects.head(address);
    const inSession = await fs.objects.head(await fs.objects.put(container, payloadOf(2), { slicing: 'node' }));
    const forReading = await createSessionTokenV1(alice, {
      sessionKey: bob.publicKey,
      verb: 'object.get',
      container,
      lifetime: { expiresAt: 99 },
    });
    const unproven = [
      await signObjectHeader({ ...header, version: { major: 2, minor: 17 } }, bob),
      await signObjectHeader({ ...header, sessionToken: encodeSessionToken(forReading) }, bob),
      {
        ...(await signObjectHeader({ ...header, attributes: new Map([['__NEOFS__EC_PART_IDX', '0']]) }, bob)),
        signature: undefined,
      },
      { ...header, size: 1 },
    ];
    expect([header, inSession, ...unproven].map((each) => isOwnerProven(each))).toEqual([
      true,
      true,
      false,
      false,
      false,
      false,
    ]);
  });
});

test('a copy is closed to strangers while its objects arrive', async () => {
  const [source, target] = [await startNetwork('in process'), await startNetwork('in process', { strict: true })];
  const container = await source.fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read' });
  await source.fs.containers.setEacl(container, closed);
  const address = await source.fs.objects.put(container, payload);
  const controller = new AbortController();
  await expect(
    copyContainer(source.fs, target.fs, { container, signal: controller.signal, onProgress: () => controller.abort() }),
  ).rejects.toThrow();
  expect(await target.fs.objects.getBytes(address)).toEqual(payload);
  await expect((await target.connect({ signer: bob })).objects.getBytes(address)).rejects.toMatchObject(denied);
});

const anyId = '6CcWg8LkcbfMUC8pt7wiy5zM1fyS3psNoxgfppcCgig1';
const session = { sessionKey: bob.publicKey, container: anyId, objects: [anyId], lifetime: { expiresAt: 9 } };
const bearer = await createBearerToken(alice, { eacl: closed, lifetime: { expiresAt: 9 } });

test('a session to delete chosen objects is not issued, since it would delete any', () =>
  expect(createSessionTokenV1(alice, { ...session, verb: 'object.delete' })).rejects.toMatchObject({
    code: 'INVALID_TOKEN',
  }));

test("tokens are read in a gateway's base64", async () => {
  const text = Buffer.from(encodeBearerToken(bearer)).toString('base64');
  const forms = [
    text,
    `Bearer ${text}\n`,
    Buffer.from(text.replace(/.{76}/g, '$&\n')),
    Buffer.from(text, 'base64').toString('base64url'),
  ];
  for (const form of forms) expect(decodeBearerToken(form)).toEqual(bearer);
  const token = await createSessionTokenV1(alice, { ...session, verb: 'object.get' });
  expect(decodeSessionToken(Buffer.from(encodeSessionToken(token)).toString('base64'))).toEqual(token);
});

fuzz('bearer tokens in base64', [Buffer.from(encodeBearerToken(bearer)).toString('base64')], decodeBearerToken);
