import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  buildEacl,
  copyContainer,
  createBearerToken,
  createSessionTokenV1,
  createSessionTokenV2,
  parsePlacementPolicy,
} from '@org/neo-sdk/neofs';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice, bob, connectTo, openNode, startNetwork } from './network.js';
import { payloadOf } from './payloads.js';
import { spyOn } from './transports.js';

const NO_HASHING = '__NEOFS__DISABLE_HOMOMORPHIC_HASHING';
const table = buildEacl([{ deny: 'get', for: 'others' }]);
const hour = () => new Date(Date.now() + 3_600_000);

async function expectEveryCallWorks(fs, container) {
  const address = await fs.objects.put(container, payloadOf(250));
  const patched = await fs.objects.patch(address, { edits: [{ offset: 250, data: payloadOf(1) }] });
  await fs.objects.lock(patched, { expiresAt: 100 });
  await fs.objects.delete(address);
  expect(await fs.objects.getBytes(patched)).toEqual(Uint8Array.of(...payloadOf(250), ...payloadOf(1)));
  await expect(fs.objects.delete(patched)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });
}

test.each([
  ...[18, 19, 20, 21, 22, 23, 24, 25].map((minor) => [minor, false]),
  ...[18, 22].map((minor) => [minor, true]),
])('a strict node of API 2.%i, with hashing %s, gets what it wants', async (minor, homomorphicHashing) => {
  const { fs } = await startNetwork('in process', {
    apiVersion: `2.${minor}`,
    maxObjectSize: 100,
    strict: { homomorphicHashing },
  });
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', eacl: table });
  expect(await fs.containers.getEacl(container)).toEqual({ ...table, container });
  expect((await fs.containers.get(container)).attributes.has(NO_HASHING)).toBe(minor < 23 && !homomorphicHashing);
  await expectEveryCallWorks(fs, container);
});

test('a container keeps the hashing that it was made with, through a change of setting and an upgrade', async () => {
  const path = join(await scratchFolder(), 'node');
  const containers = [];
  for (const [apiVersion, homomorphicHashing] of [
    ['2.20', true],
    ['2.22', false],
    ['2.25', false],
  ]) {
    const node = await openNode({ path, apiVersion, maxObjectSize: 100, strict: { homomorphicHashing } });
    await node.advanceEpoch();
    const fs = await connectTo({ transport: node.transport });
    containers.push(await fs.containers.create({ policy: 'REP 1' }));
    for (const container of containers) await expectEveryCallWorks(fs, container);
    await node.close();
  }
});

test.each([
  ['2.22', '2.25', false],
  ['2.25', '2.22', false],
  ['2.25', '2.22', true],
])('a container is copied from API %s to %s, with hashing %s', async (from, to, homomorphicHashing) => {
  const source = await startNetwork('in process', { apiVersion: from, strict: true });
  const target = await startNetwork('in process', { apiVersion: to, strict: { homomorphicHashing } });
  const address = await source.fs.objects.put(source.container, payloadOf(9));
  await source.fs.objects.lock(address, { expiresAt: 100 });
  const copy = () => copyContainer(source.fs, target.fs, { container: source.container });
  const { container, changedIds } = await copy();
  const copied = { container, object: changedIds.get(address.object) ?? address.object };
  expect(await target.fs.objects.getBytes(copied)).toEqual(payloadOf(9));
  await expect(target.fs.objects.delete(copied)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });
  expect(await copy()).toMatchObject({ container, copied: 0 });
});

test('a request to a node of API 2.25 is one that a node of 2.24 takes when it is relayed', async () => {
  const { node, connect } = await startNetwork('in process');
  const older = await openNode({ apiVersion: '2.24' });
  const { transport } = spyOn(node.transport);
  const unary = (path, ...rest) =>
    (path === METHODS.listContainers.path ? older.transport : transport).unary(path, ...rest);
  expect(await (await connect({ through: { ...transport, unary } })).containers.list()).toEqual([]);
});

describe('what a node of API 2.19 does not know is refused by name', () => {
  let fs, container;
  beforeAll(
    async () => void ({ fs, container } = await startNetwork('in process', { apiVersion: '2.19', strict: true })),
  );
  const commented = buildEacl([{ deny: 'get', for: 'others', comment: 'why' }]);
  const initial = { replicaLimits: [], maxReplicas: 1, preferLocal: false };
  const session = () =>
    createSessionTokenV2(alice, {
      subjects: [bob.address],
      contexts: [{ verbs: ['object.search'] }],
      lifetime: { expiresAt: hour() },
    });
  const bearer = () => createBearerToken(alice, { eacl: commented, lifetime: { expiresAt: 9 } });

  test.each([
    ['Erasure coding needs API 2.20', () => fs.containers.create({ policy: 'EC 2/1' })],
    ['session token needs API 2.21', async () => fs.objects.searchPage(container, [], { session: await session() })],
    ['attribute needs API 2.21', () => fs.containers.setAttribute(container, 'S3_TAGS', '{}')],
    [
      'initial placement needs API 2.22',
      () => fs.containers.create({ policy: { ...parsePlacementPolicy('REP 2'), initial } }),
    ],
    [
      'with its eACL needs API 2.24',
      () => fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read-write', eacl: table }),
    ],
    ['comment in an eACL needs API 2.25', () => fs.containers.setEacl(container, commented)],
    [
      'comment in an eACL needs API 2.25',
      async () => fs.objects.searchPage(container, [], { bearerToken: await bearer() }),
    ],
  ])('%s', (message, call) =>
    expect(call()).rejects.toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(message) }),
  );
});

describe('what a network would refuse is not sent', () => {
  let fs, container;
  beforeAll(async () => void ({ fs, container } = await startNetwork('in process')));
  const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;

  test.each([
    [{ name: 'a.1x' }, /must start with a letter/],
    [{ name: `a.${'b'.repeat(17)}` }, /at most 16/],
    [{ attributes: { __NEOFS__NAME: 'Not Valid' } }, /lower-case/],
    [{ basicAcl: 0 }, /no bit set/],
    [{ eacl: table }, /not final/],
  ])('the container %j', (options, message) =>
    expect(fs.containers.create({ policy: 'REP 1', ...options })).rejects.toMatchObject({
      name: 'InvalidInputError',
      message: expect.stringMatching(message),
    }),
  );

  test.each([
    ['S3_TAGS', `{"${'é'.repeat(32)}k":"v"}`, `{"${'é'.repeat(32)}":"v"}`],
    ['S3_SETTINGS', '{"a":[1.5]}', '{"a":[1.0]}'],
    ['S3_SETTINGS', nested(11), nested(10)],
  ])('%s as %s', async (key, refused, accepted) => {
    await expect(fs.containers.setAttribute(container, key, refused)).rejects.toMatchObject({
      code: 'INVALID_ATTRIBUTE',
    });
    await fs.containers.setAttribute(container, key, accepted);
  });
});

test('an eACL that the inner ring drops, in a session after an attribute changed, is explained', async () => {
  const { fs, connect } = await startNetwork('in process', { strict: true });
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-private' });
  await fs.containers.setAttribute(container, 'S3_TAGS', '{"a":"b"}');
  const session = await createSessionTokenV1(alice, {
    sessionKey: bob.publicKey,
    verb: 'container.setEacl',
    container,
    lifetime: { expiresAt: 99 },
  });
  const { containers } = await connect({ signer: bob, session });
  await expect(containers.setEacl(container, table, { timeout: 10_000 })).rejects.toThrow(
    'a session for all containers',
  );
});

test('a container that others may write to gets its eACL in the request that creates it', async () => {
  const { node, connect } = await startNetwork('in process', { strict: true });
  const { transport, sent } = spyOn(node.transport);
  const { containers } = await connect({ through: transport });
  const container = await containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read-write', eacl: table });
  expect([await containers.getEacl(container), sent(METHODS.setEacl)]).toEqual([{ ...table, container }, []]);
});
