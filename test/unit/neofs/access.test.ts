import { inspect } from 'node:util';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { multisigSigner } from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { ROUTES, alice, bob, carol, startNetwork } from './network.js';
import { payloadOf, streamOf, toArray } from './payloads.js';
import { spyOn } from './transports.js';

const payload = payloadOf(250);
const denied = { code: 'ACCESS_DENIED', status: 2048 };
const inAnHour = () => ({ expiresAt: new Date(Date.now() + 3_600_000) });

describe.each(ROUTES)('access %s', (route) => {
  let node, fs, connect, container, guest;
  beforeAll(async () => {
    ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: 100 }));
    guest = await connect({ signer: bob });
  });

  const everyCall = ({ objects }, address, options = {}) => [
    () => objects.head(address, options),
    () => objects.getBytes(address, options),
    () => toArray(objects.range(address, { offset: 90, length: 20, verify: true, ...options })),
    async () => (await objects.open(address, options)).read(1, 1),
    () => toArray(objects.search(address.container, [], options)),
    () => objects.put(address.container, payload, options),
    () => objects.patch(address, { edits: [{ offset: 1, length: 1 }], ...options }),
    () => objects.delete(address, options),
  ];

  test('the basic ACL keeps a stranger out of a private container, and from writing a public one', async () => {
    for (const call of everyCall(guest, await fs.objects.put(container, payload))) {
      await expect(call()).rejects.toMatchObject(denied);
    }
    const address = await fs.objects.put(
      await fs.containers.create({ policy: 'REP 1', basicAcl: 'public-read' }),
      payload,
    );
    const anonymous = await connect({ signer: undefined });
    expect(await anonymous.objects.getBytes(address)).toEqual(payload);
    await expect(anonymous.objects.put(address.container, payload)).rejects.toMatchObject(denied);
  });

  test('a bearer token lifts an eACL denial, for its grantee and until it expires', async () => {
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read-write' });
    const address = await fs.objects.put(id, payload);
    const kept = await fs.objects.put(id, payloadOf(3));
    await fs.containers.setEacl(id, neofs.buildEacl([{ deny: '*', for: 'others' }]));
    for (const call of everyCall(guest, address)) await expect(call()).rejects.toMatchObject(denied);

    const bearerToken = await neofs.createBearerToken(alice, {
      eacl: neofs.buildEacl([{ allow: '*', for: 'others' }], { container: id }),
      grantee: bob.address,
      lifetime: { expiresAt: node.epoch },
    });
    for (const call of everyCall(guest, address, { bearerToken })) await call();
    const holder = await connect({ signer: bob, bearerToken });
    expect(await holder.objects.getBytes(await holder.objects.put(id, payload, { slicing: 'node' }))).toEqual(payload);
    await expect((await connect({ signer: carol, bearerToken })).objects.head(kept)).rejects.toMatchObject(denied);
    await expect(guest.objects.head(kept)).rejects.toMatchObject(denied);
    await node.advanceEpoch();
    await expect(holder.objects.head(kept)).rejects.toMatchObject(denied);
  });

  test('an eACL rule sees the X-headers of a request', async () => {
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read' });
    const address = await fs.objects.put(id, payload);
    const where = [{ request: 'Tier', equals: 'free' }];
    await fs.containers.setEacl(id, neofs.buildEacl([{ deny: 'head', for: 'others', where }]));
    await expect(guest.objects.head(address, { xHeaders: { Tier: 'free' } })).rejects.toMatchObject(denied);
    expect((await guest.objects.head(address, { xHeaders: { Tier: 'paid' } })).size).toBe(250);
  });

  test('version 1 sessions let a guest act as the owner, one verb each', async () => {
    const lifetime = { expiresAt: node.epoch + 5n };
    const session = async (verb) => ({
      session: await neofs.createSessionTokenV1(alice, { sessionKey: bob.publicKey, verb, container, lifetime }),
    });
    const address = await guest.objects.put(container, payload, await session('object.put'));
    expect((await fs.objects.head(address)).owner).toBe(alice.address);
    expect(await guest.objects.getBytes(address, await session('object.get'))).toEqual(payload);
    const range = guest.objects.range(address, { offset: 99, length: 2, ...(await session('object.range')) });
    expect(await neofs.collectBytes(range)).toEqual(payload.subarray(99, 101));
    await expect(guest.objects.getBytes(address, await session('object.put'))).rejects.toMatchObject(denied);
    await guest.objects.delete(address, await session('object.delete'));
    await expect(fs.objects.head(address)).rejects.toMatchObject({ code: 'OBJECT_REMOVED' });
  });

  test('a delegated version 2 session serves every call', async () => {
    const verbs = ['put', 'get', 'head', 'search', 'delete'].map((verb) => `object.${verb}`);
    const contexts = [{ verbs: [...verbs, 'container.put', 'container.setEacl', 'container.delete'] }];
    const lifetime = inAnHour();
    const origin = await neofs.createSessionTokenV2(alice, { subjects: [carol.address], contexts, lifetime });
    const session = await neofs.createSessionTokenV2(carol, { subjects: [bob.address], contexts, lifetime, origin });
    const agent = await connect({ signer: bob, session });
    const id = await agent.containers.create({ policy: 'REP 1', basicAcl: 'eacl-private' });
    expect((await fs.containers.get(id)).owner).toBe(alice.address);
    await agent.containers.setEacl(id, neofs.buildEacl([{ deny: 'get', for: 'others' }]));
    const address = await agent.objects.put(id, payload);
    for (const call of everyCall(agent, address)) await call();
    await expect(fs.objects.head(address)).rejects.toMatchObject({ code: 'OBJECT_REMOVED' });
    await agent.containers.delete(id);
    expect(inspect(agent, { depth: Infinity, showHidden: true })).not.toContain('subjects');
  });

  describe('the sessions that the client opens', () => {
    async function watched(sessionVersion) {
      const { transport, sent } = spyOn(node.transport);
      const { objects } = await connect({ through: transport, sessionVersion });
      async function put(source = payloadOf(5)) {
        const header = await objects.head(await objects.put(container, source, { slicing: 'node' }));
        return neofs.decodeSessionToken(sessionVersion === 1 ? header.sessionToken : header.sessionTokenV2);
      }
      // Each put is two messages.
      const counts = () => ({ sessions: sent(METHODS.createSession).length, messages: sent(METHODS.putObject).length });
      return { put, counts };
    }

    test('version 1 is reused, and renewed before use in its last epoch', async () => {
      const { put, counts } = await watched(1);
      const first = await put();
      expect(await put()).toEqual(first);
      await node.advanceEpoch(Number(first.lifetime.expiresAt - node.epoch));
      expect((await put()).lifetime.expiresAt).toBeGreaterThan(node.epoch);
      expect(counts()).toEqual({ sessions: 2, messages: 6 });
    });

    test('version 1 is renewed once when the node has restarted, and a stream is never read twice', async () => {
      const { put, counts } = await watched(1);
      await put();
      node.dropSessions();
      await put();
      expect(counts().sessions).toBe(2);
      node.dropSessions();
      await put(streamOf(payload));
      expect(counts().sessions).toBe(3);
      const remove = node.injectFault({ method: 'object.put', status: 'SESSION_NOT_FOUND', times: Infinity });
      await expect(put()).rejects.toMatchObject({ status: 4096 });
      remove();
      expect(counts().sessions).toBe(4);
    });

    test('version 2 is narrow, outlives a restart, and is renewed before it ends', async () => {
      const { put, counts } = await watched(2);
      const first = await put();
      expect(first).toMatchObject({
        final: true,
        subjects: [node.address],
        contexts: [{ container, verbs: ['object.put'] }],
      });
      node.dropSessions();
      expect(await put()).toEqual(first);
      vi.useFakeTimers({ toFake: ['Date'], now: Number(first.lifetime.expiresAt) * 1000 });
      try {
        expect((await put()).lifetime.expiresAt).toBeGreaterThan(first.lifetime.expiresAt);
      } finally {
        vi.useRealTimers();
      }
      expect(counts()).toEqual({ sessions: 0, messages: 6 });
    });
  });

  test.each([
    ['SHA-512', () => neofs.schemeSigner(carol, 'ECDSA_SHA512')],
    ['WalletConnect', () => neofs.schemeSigner(carol, 'ECDSA_RFC6979_SHA256_WALLET_CONNECT')],
    ['N3', (magic) => neofs.n3Signer(carol, magic)],
    [
      'N3 for two of two keys',
      (magic) => neofs.n3Signer(multisigSigner(2, [bob.publicKey, carol.publicKey], [bob, carol]), magic),
    ],
  ])('a private container works with %s', async (_name, signerOf) => {
    const signer = signerOf((await fs.network.info()).magic);
    const client = await connect({ signer });
    const address = await client.objects.put(await client.containers.create({ policy: 'REP 1' }), payload);
    expect(await client.objects.head(address)).toMatchObject({
      owner: signer.address,
      signature: { scheme: signer.scheme },
    });
    for (const call of everyCall(client, address)) await call();
  });

  test('a token that was not decoded, or a key given as the signer, is refused without being shown', async () => {
    const secret = alice.exportWif();
    for (const options of [{ signer: secret }, { bearerToken: secret }, { session: secret }]) {
      const error = await connect(options).catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'INVALID_INPUT' });
      expect(inspect(error)).not.toContain(secret);
    }
  });
});
