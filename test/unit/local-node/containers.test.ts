import {
  buildEacl,
  createSessionTokenV1,
  createSessionTokenV2,
  encodeEacl,
  parsePlacementPolicy,
} from '@org/neo-sdk/neofs';
import { afterEach, expect, test, vi } from 'vitest';
import { eaclToWire } from '../../../src/neofs/model/acl/eacl.js';
import { containerToWire, encodeContainer, hashContainer } from '../../../src/neofs/model/container.js';
import { containerIdFromWire } from '../../../src/neofs/model/ids.js';
import { signContainerData } from '../../../src/neofs/model/signature.js';
import { OTHER_CONTAINER } from '../access/samples.js';
import { METHODS, raw } from './raw-client.js';
import { alice, bob, carol, connect, expectStatus, openNode, pattern, scene } from './scene.js';

afterEach(() => void vi.useRealTimers());

const describeContainer = (changes = {}) => ({
  version: { major: 2, minor: 25 },
  owner: alice.address,
  nonce: new Uint8Array(16).fill(0x40),
  basicAcl: 0x0fbf8cff,
  attributes: new Map(),
  policy: parsePlacementPolicy('REP 1'),
  ...changes,
});

async function create(node, container, signer = alice, more = {}) {
  const body = {
    container: containerToWire(container),
    signature: await signContainerData(signer, encodeContainer(container)),
  };
  return containerIdFromWire((await raw(node).ask(METHODS.putContainer, { ...body, ...more })).containerId);
}

const signedTable = async (table, signer = alice) => ({
  eacl: eaclToWire(table),
  signature: await signContainerData(signer, encodeEacl(table)),
});

test('a wrong container is refused at once', async () => {
  const node = await openNode();
  const withAttribute = (key, value) => ({ attributes: new Map([[key, value]]) });
  for (const [status, changes, reason] of [
    [1024, { version: undefined }, 'no version'],
    [1024, { nonce: new Uint8Array(16) }, 'UUID'],
    [1024, { policy: parsePlacementPolicy('REP 9') }, 'more than 8 copies'],
    [1028, { policy: parsePlacementPolicy('REP 1 EC 2/1') }, 'cannot mix'],
    [1024, withAttribute('a', ''), 'empty'],
    [1024, withAttribute('Timestamp', 'now'), 'Unix time'],
    [1024, withAttribute('__NEOFS__LOCK_UNTIL', '1'), 'after the present'],
    [1024, withAttribute('__NEOFS__NAME', 'No Name'), 'NNS name'],
    [1024, withAttribute('a', 'x'.repeat(70_000)), 'a transaction holds'],
    [1028, withAttribute('__NEOFS__DISABLE_HOMOMORPHIC_HASHING', 'true'), 'not allowed'],
    [2048, { owner: bob.address }, 'signed by the owner'],
  ] as const) {
    await expectStatus(create(node, describeContainer(changes)), status, reason);
  }
  const signature = await signContainerData(alice, pattern(3));
  await expectStatus(create(node, describeContainer(), alice, { signature }), 2048, 'is wrong');
  expect(
    (await raw(node).ask(METHODS.listContainers, { ownerId: { value: new Uint8Array(25) } })).containerIds,
  ).toEqual([]);
});

test('a container comes with its table, survives a repeated call, and is gone for good once deleted', async () => {
  const node = await openNode();
  const fs = await connect(node, alice);
  const container = describeContainer();
  const table = buildEacl([{ deny: 'get', for: 'others' }], { container: hashContainer(container) });
  const { eacl, signature } = await signedTable(table);
  const id = await create(node, container, alice, { eacl, eaclSignature: signature });
  await fs.objects.put(id, pattern(3));
  expect(await create(node, container)).toBe(id);
  expect([await fs.containers.get(id), await fs.containers.getEacl(id)]).toEqual([container, table]);
  expect([await fs.containers.list(), await fs.containers.list(bob.address)]).toEqual([[id], []]);
  await fs.containers.delete(id);
  await expectStatus(fs.containers.get(id), 3072);
  await expectStatus(create(node, container), 1024, 'was deleted');
  expect((await node.storage.list()).addresses).toEqual([]);
});

test('a name goes to one container, even when two ask at once', async () => {
  const fs = await connect(await openNode(), alice);
  const named = () => fs.containers.create({ policy: 'REP 1', name: 'photos' });
  const results = await Promise.allSettled([named(), named()]);
  expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  await fs.containers.delete((await fs.containers.list())[0]);
  expect((await fs.containers.get(await named())).attributes.get('__NEOFS__NAME')).toBe('photos');
});

test('a table is refused where the inner ring would refuse it', async () => {
  const { node, fs, container } = await scene({ basicAcl: 'eacl-private' });
  const set = async (table, signer = alice) => raw(node).ask(METHODS.setEacl, await signedTable(table, signer));
  const table = buildEacl([{ deny: 'get', for: 'others' }], { container });
  await expectStatus(set(table, bob), 2048);
  await expectStatus(set({ ...table, container: undefined }), 1024);
  await expectStatus(set({ ...table, container: OTHER_CONTAINER }), 3072);
  await expectStatus(set({ ...table, container: await fs.containers.create({ policy: 'REP 1' }) }), 1028, 'final');
  await expectStatus(
    set({ ...table, records: [{ ...table.records[0], targets: [{ role: 'system', subjects: [] }] }] }),
    1028,
  );
  expect(await fs.containers.getEacl(container)).toBeUndefined();
});

test.each([1, 2])("a version %i session changes containers in its issuer's name", async (version) => {
  const node = await openNode();
  const issue = (verb, container?: string, issuer = alice) =>
    version === 1
      ? createSessionTokenV1(issuer, { sessionKey: bob.publicKey, verb, container, lifetime: { expiresAt: 1 } })
      : createSessionTokenV2(issuer, {
          subjects: [bob.address],
          contexts: [{ container, verbs: [verb] }],
          lifetime: { expiresAt: new Date(Date.now() + 3_600_000) },
        });
  const fs = await connect(node, bob);
  const id = await fs.containers.create({ policy: 'REP 1', session: await issue('container.put') });
  expect((await fs.containers.get(id)).owner).toBe(alice.address);
  await fs.containers.setAttribute(id, 'S3_TAGS', '{"a":"b"}', { session: await issue('container.setAttribute', id) });
  const remove = async (session, client = fs) => client.containers.delete(id, { session: await session });
  await expectStatus(remove(issue('container.setEacl')), 1024, 'does not allow');
  await expectStatus(remove(issue('container.delete', OTHER_CONTAINER)), 1024, 'does not allow');
  await expectStatus(remove(issue('container.delete', id, carol)), 1024, 'did not issue');
  await expectStatus(remove(issue('container.delete', id), await connect(node, carol)), 2048);
  await remove(issue('container.delete', id));
  expect(await fs.containers.list(alice.address)).toEqual([]);
});

test("attributes follow the contract's rules, and a lock holds until its time", async () => {
  const { fs, container } = await scene();
  const set = (key, value) => fs.containers.setAttribute(container, key, value);
  const cors = { AllowedMethods: ['GET'], AllowedOrigins: ['*'], AllowedHeaders: [], ExposeHeaders: [] };
  await set('CORS', JSON.stringify([cors]));
  await expectStatus(set('CORS', JSON.stringify([{ ...cors, AllowedMethods: ['PATCH'] }])), 1024);
  await expectStatus(set('S3_TAGS', '{"a":""}'), 1024);
  await expectStatus(set('S3_SETTINGS', '[]'), 1024);
  await fs.containers.removeAttribute(container, 'CORS');

  const [lock, until] = ['__NEOFS__LOCK_UNTIL', Math.floor(Date.now() / 1000) + 1000];
  await set(lock, String(until));
  await expectStatus(set(lock, String(until - 1)), 1024);
  await expectStatus(fs.containers.removeAttribute(container, lock), 1024);
  await expectStatus(fs.containers.delete(container), 3074);
  expect([...(await fs.containers.get(container)).attributes]).toEqual([[lock, String(until)]]);
  vi.setSystemTime((until + 1) * 1000);
  await fs.containers.delete(container);
});
