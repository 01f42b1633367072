import {
  buildEacl,
  createBearerToken,
  createSessionTokenV1,
  createSessionTokenV2,
  encodeSessionToken,
  n3Signer,
  schemeSigner,
} from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { ownerToWire } from '../../../src/neofs/model/ids.js';
import { sessionFields } from '../../../src/neofs/model/tokens/session.js';
import { OBJECT, OTHER_CONTAINER } from '../access/samples.js';
import { METHODS, headerOf, raw } from './raw-client.js';
import { alice, bob, carol, connect, expectStatus, pattern, scene } from './scene.js';

const data = pattern(10);
const inAnHour = { expiresAt: new Date(Date.now() + 3_600_000) };

describe('request signatures', () => {
  test('a changed request is refused, in any message of a put', async () => {
    const { node, container } = await scene();
    const tampering = (target: number) => ({
      transport: {
        ...node.transport,
        clientStream: (path, requests) =>
          node.transport.clientStream(
            path,
            (async function* () {
              let index = 0;
              for await (const request of requests)
                yield index++ === target ? request.with(12, request[12] ^ 1) : request;
            })(),
          ),
      },
    });
    for (const message of [0, 1])
      await expectStatus(raw(tampering(message)).putSigned(headerOf(container, data), data), 1026);
  });

  test("an N3 witness passes where a real node runs one, and only for this network's magic", async () => {
    const { node, container } = await scene({ magic: 7 });
    const client = raw(node, { signer: n3Signer(alice, 7) });
    const address = { container, object: await client.putSigned(headerOf(container, data), data) };
    expect((await client.range(address, 0n, 0n)).bytes).toEqual(data);
    await expectStatus(client.get(address), 1026);
    await expectStatus(raw(node, { signer: n3Signer(alice, 8) }).head(address), 1026);
  });
});

describe('basic ACL', () => {
  test('keeps others out of a private container, whether or not the object exists', async () => {
    const { node, fs, container } = await scene();
    const address = await fs.objects.put(container, data);
    const stranger = raw(node, { signer: bob });
    for (const target of [address, { container, object: OBJECT }]) {
      for (const call of [stranger.head, stranger.get, stranger.delete])
        await expectStatus(call(target), 2048, 'basic ACL');
      await expectStatus(stranger.range(target, 0n, 1n), 2048);
    }
    await expectStatus((await connect(node, bob)).objects.searchPage(container), 2048);
    await expectStatus(stranger.putSigned(headerOf(container, data, { owner: bob.address }), data), 2048);
  });

  test('a ranged Get needs the right to get, and a tombstone the right to delete', async () => {
    const { node, fs, container } = await scene({ basicAcl: { owner: ['put'], others: ['range', 'put'] } });
    const address = await fs.objects.put(container, data);
    const stranger = raw(node, { signer: bob });
    expect((await stranger.range(address, 0n, 1n)).bytes).toEqual(data.subarray(0, 1));
    await expectStatus(stranger.get(address, { range: { offset: 0n, length: 1n } }), 2048);
    const attributes = { __NEOFS__ASSOCIATE: address.object, __NEOFS__EXPIRATION_EPOCH: '9' };
    const tombstone = headerOf(container, new Uint8Array(0), { owner: bob.address, type: 'TOMBSTONE', attributes });
    await expectStatus(stranger.putSigned(tombstone), 2048, 'delete');
  });

  test.each([true, false])("with sticky %s, whether someone else's object can be put", async (sticky) => {
    const { node, container } = await scene({ basicAcl: { others: ['put'], sticky } });
    const put = (signer) =>
      raw(node, { signer }).putSigned(headerOf(container, data, { owner: carol.address }), data, carol);
    const own = await put(carol);
    await (sticky ? expectStatus(put(bob), 2048, 'sticky') : expect(put(bob)).resolves.toBe(own));
  });
});

describe('extended ACL', () => {
  test('judges objects by their headers, split ones by their parent, and requests by their X-headers', async () => {
    const { node, fs, container } = await scene({ basicAcl: 'eacl-public-read-write', maxObjectSize: 4 });
    const secret = await fs.objects.put(container, data, { attributes: { Class: 'secret' } });
    const open = await fs.objects.put(container, data);
    const table = buildEacl([
      { allow: 'get', for: 'others', where: [{ request: 'Pass', equals: 'word' }] },
      { deny: ['get', 'put', 'range'], for: 'others', where: [{ object: 'Class', equals: 'secret' }] },
      { deny: 'head', for: bob.publicKey, where: [{ object: '$Object:payloadLength', gte: 10 }] },
    ]);
    await fs.containers.setEacl(container, table);
    const guest = await connect(node, bob);
    expect(await guest.objects.getBytes(open)).toEqual(data);
    await expectStatus(guest.objects.getBytes(secret), 2048, 'record 2');
    await expectStatus(guest.objects.head(open), 2048, 'record 5');
    await expectStatus(guest.objects.getBytes({ container, object: OBJECT }), 2049);
    await expectStatus(guest.objects.put(container, data, { attributes: { Class: 'secret' } }), 2048);
    expect(await guest.objects.getBytes(await guest.objects.put(container, pattern(9)))).toEqual(pattern(9));
    const meta = { xHeaders: [{ key: 'Pass', value: 'word' }] };
    expect((await raw(node, { signer: bob, meta }).get(secret)).bytes).toEqual(data);
    const crowded = { xHeaders: new Array(257).fill(meta.xHeaders[0]) };
    await expectStatus(raw(node, { signer: bob, meta: crowded }).get(secret), 1028, 'X-headers');
    // As on a real node, GetRange is judged by the address alone.
    expect((await raw(node, { signer: bob }).range(secret, 0n, 0n)).bytes).toEqual(data);
    expect(await fs.objects.getBytes(secret)).toEqual(data);
  });
});

describe('bearer tokens', () => {
  const eacl = buildEacl([{ allow: '*', for: 'others' }]);
  const issue = (changes = {}, issuer = alice) =>
    createBearerToken(issuer, { eacl, grantee: bob.address, lifetime: { expiresAt: 2 }, ...changes });

  test("lift an eACL's denial for their grantee, within their lifetime and container", async () => {
    const { node, fs, container } = await scene({ basicAcl: 'eacl-public-read' });
    const address = await fs.objects.put(container, data);
    await fs.containers.setEacl(container, buildEacl([{ deny: '*', for: 'others' }]));
    const get = (bearer, signer = bob) => raw(node, { signer, bearer }).get(address);
    const bearer = await issue();
    await expectStatus(get(undefined), 2048, 'extended ACL');
    expect((await get(bearer)).bytes).toEqual(data);
    expect((await get(await issue({ grantee: undefined }), carol)).bytes).toEqual(data);
    await expectStatus(get(bearer, carol), 2048, 'not issued to');
    await expectStatus(get({ ...bearer, grantee: carol.address }, carol), 2048, 'wrong signature');
    await expectStatus(get({ ...bearer, signature: undefined }), 1028);
    await expectStatus(get(await issue({}, bob)), 2048, "container's owner");
    await expectStatus(get(await issue({ eacl: { ...eacl, container: OTHER_CONTAINER } })), 2048, 'another container');
    await expectStatus(get(await issue({ lifetime: { notBefore: 2, expiresAt: 2 } })), 2048, 'not valid yet');
    await expectStatus(raw(node, { signer: bob, bearer }).delete(address), 2048, 'basic ACL');
    await node.advanceEpoch();
    expect((await get(bearer)).bytes).toEqual(data);
    await node.advanceEpoch();
    await expectStatus(get(bearer), 2048, 'expired');
  });

  test('are ignored without the bearer bit', async () => {
    const { node, fs, container } = await scene({ basicAcl: { owner: ['put'], others: ['get'] } });
    const address = await fs.objects.put(container, data);
    await fs.containers.setEacl(container, buildEacl([{ deny: '*', for: 'others' }]));
    await expectStatus(raw(node, { signer: bob, bearer: await issue() }).get(address), 2048, 'extended ACL');
  });
});

describe('sessions', () => {
  test('version 1 lets its key do one thing as the issuer', async () => {
    const { node, fs, container } = await scene();
    const address = await fs.objects.put(container, data);
    const options = { sessionKey: bob.publicKey, verb: 'object.get', container, lifetime: { expiresAt: 1 } } as const;
    const as = async (changes = {}, signer = bob) =>
      raw(node, { signer, session: await createSessionTokenV1(alice, { ...options, ...changes }) });
    const client = await as({ objects: [address.object] });
    expect((await client.get(address)).bytes).toEqual(data);
    expect((await client.head(address)).header).toBeDefined();
    await expectStatus(client.delete(address), 2048, 'does not allow');
    await expectStatus(client.get({ container, object: OBJECT }), 1028, 'another container or object');
    await expectStatus((await as({ container: OTHER_CONTAINER })).get(address), 1028);
    await expectStatus((await as({ verb: 'container.put' })).get(address), 1028);
    await expectStatus((await as({ lifetime: { notBefore: 2, expiresAt: 3 } })).get(address), 1028, 'not valid yet');
    await expectStatus((await as({}, carol)).get(address), 2048, 'not issued to');
    const forged = await createSessionTokenV1(
      { ...schemeSigner(bob, 'ECDSA_SHA512'), address: alice.address },
      options,
    );
    await expectStatus(raw(node, { signer: bob, session: forged }).get(address), 1028, 'is signed by');
    await node.advanceEpoch();
    await expectStatus(client.get(address), 4097);
  });

  test("the node signs with a session's key until it expires or is lost", async () => {
    const { node, fs, container } = await scene();
    const open = async (expiration: bigint, verb: 'object.put' | 'object.delete' = 'object.put') => {
      const { id, sessionKey } = await raw(node).ask(METHODS.createSession, {
        ownerId: ownerToWire(alice.address),
        expiration,
      });
      const session = await createSessionTokenV1(alice, {
        id,
        sessionKey,
        verb,
        container,
        lifetime: { expiresAt: 9 },
      });
      return { sessionKey, session, client: raw(node, { session }) };
    };
    const put = ({ client }) => client.putBlank(headerOf(container, data), [data]);
    const [brief, long, removal] = [await open(2n), await open(9n), await open(9n, 'object.delete')];
    const address = { container, object: await put(brief) };
    expect(await fs.objects.head(address)).toMatchObject({
      signature: { key: brief.sessionKey },
      sessionToken: encodeSessionToken(brief.session),
    });
    const { tombstone } = await removal.client.delete(address);
    expect(
      (await raw(node).ask(METHODS.headObject, { address: tombstone, raw: false, mainOnly: false })).header,
    ).toMatchObject({
      header: { ownerId: ownerToWire(alice.address) },
    });
    await node.advanceEpoch();
    await expectStatus(put(brief), 4097);
    await put(long);
    node.dropSessions();
    await expectStatus(put(long), 4096);
  });

  test('version 2 is delegated, also through a name, and judged as its first issuer', async () => {
    const { node, fs, container } = await scene({ names: { 'team.neofs': [bob.scriptHash] } });
    const address = await fs.objects.put(container, data);
    const contexts = [{ container, verbs: ['object.get'] }] as const;
    const origin = await createSessionTokenV2(alice, { subjects: ['team.neofs'], contexts, lifetime: inAnHour });
    const delegate = (issuer) =>
      createSessionTokenV2(issuer, { subjects: [carol.address], contexts, lifetime: inAnHour, origin });
    const as = (session, meta = {}) => raw(node, { signer: carol, session, meta });
    const session = await delegate(bob);
    expect((await as(session).get(address)).bytes).toEqual(data);
    await expectStatus(as(session).head(address), 2048, 'does not allow');
    await expectStatus(as(origin).get(address), 2048, 'not issued to');
    await expectStatus(as(await delegate(carol)).get(address), 1028, 'not a subject of its origin');
    const timed = (lifetime) => createSessionTokenV2(alice, { subjects: [carol.address], contexts, lifetime });
    await expectStatus(as(await timed({ notBefore: 1, expiresAt: 2 })).get(address), 4097);
    await expectStatus(
      as(await timed({ notBefore: inAnHour.expiresAt, ...inAnHour })).get(address),
      1028,
      'not valid yet',
    );
    const v1 = await createSessionTokenV1(alice, {
      sessionKey: carol.publicKey,
      verb: 'object.get',
      container,
      lifetime: { expiresAt: 9 },
    });
    await expectStatus(as(session, sessionFields(v1)).get(address), 1028, 'both versions');
  });

  test('the session in a header must be from its owner, to its signer', async () => {
    const { node, container } = await scene({ basicAcl: 'public-read-write' });
    const contexts = [{ container, verbs: ['object.put'] }] as const;
    const session = await createSessionTokenV2(alice, { subjects: [bob.address], contexts, lifetime: inAnHour });
    const put = (signer, owner) =>
      raw(node, { signer }).putSigned(
        headerOf(container, data, { owner, sessionTokenV2: encodeSessionToken(session) }),
        data,
      );
    await put(bob, alice.address);
    await expectStatus(put(carol, alice.address), 1024, 'not for its signer');
    await expectStatus(put(bob, carol.address), 1024, 'did not issue');
  });
});
