import { buildEacl, createBearerToken, createSessionTokenV1, createSessionTokenV2 } from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { signObjectHeader } from '../../../src/neofs/model/object.js';
import { OBJECT } from '../access/samples.js';
import { headerOf, raw } from '../local-node/raw-client.js';
import { alice, bob, carol, connect, expectStatus, pattern, scene } from '../local-node/scene.js';

const data = pattern(10);
const DENIED = 2048;
const inAnHour = { expiresAt: new Date(Date.now() + 3_600_000) };

describe('an extended ACL that denies by an attribute', () => {
  const secret = { attributes: { Class: 'secret' } };

  async function guarded() {
    const { node, fs, container } = await scene({ basicAcl: 'eacl-public-read-write' });
    const rule = { deny: ['put', 'search'], for: 'others', where: [{ object: 'Class', equals: 'secret' }] } as const;
    await fs.containers.setEacl(container, buildEacl([rule]));
    const header = (changes, owner = bob) => headerOf(container, data, { owner: owner.address, ...changes });
    const put = (changes, signer = bob) => raw(node, { signer }).putSigned(header(changes, signer), data);
    return { node, container, header, put };
  }

  test('holds for a whole object, and for a part of the old kind', async () => {
    const { put } = await guarded();
    await put({});
    await expectStatus(put(secret), DENIED, 'extended ACL denies put');
    const splitId = new Uint8Array(16).fill(0x40).with(8, 0x80);
    await expectStatus(put({ ...secret, split: { splitId } }), DENIED, 'extended ACL denies put');
  });

  test('holds for a first part by its parent, and for a middle part by the first', async () => {
    const { header, put } = await guarded();
    const firstOf = async (changes, signer) => put({ split: { parentHeader: header(changes, signer) } }, signer);
    await expectStatus(firstOf(secret, bob), DENIED, 'extended ACL denies put');
    const after = (first) => put({ split: { first, previous: first } });
    await after(await firstOf({}, bob));
    await expectStatus(after(await firstOf(secret, alice)), DENIED, 'extended ACL denies put');
    await expectStatus(after(OBJECT), DENIED, 'needs the first part');
  });

  test('holds for a last part whose parent differs from what the first part said', async () => {
    const { header, put } = await guarded();
    const first = await put({ split: { parentHeader: header({}) } });
    const parentHeader = await signObjectHeader(header(secret), bob);
    const split = {
      first,
      previous: first,
      parentHeader,
      parent: parentHeader.id,
      parentSignature: parentHeader.signature,
    };
    await expectStatus(put({ split }), DENIED, 'extended ACL denies put');
  });

  test('does not hold for a search, which has no object', async () => {
    const { node, container, put } = await guarded();
    const id = await put({});
    expect(JSON.stringify(await (await connect(node, bob)).objects.searchPage(container))).toContain(id);
  });
});

test('a sticky container lets others read', async () => {
  const { node, fs, container } = await scene({ basicAcl: { owner: ['put'], others: ['get'], sticky: true } });
  const address = await fs.objects.put(container, data);
  expect((await raw(node, { signer: bob }).get(address)).bytes).toEqual(data);
});

test("a final basic ACL leaves no say to a bearer token's table", async () => {
  const { node, fs, container } = await scene({ basicAcl: 'public-read' });
  const address = await fs.objects.put(container, data);
  const eacl = buildEacl([{ deny: '*', for: 'others' }]);
  const bearer = await createBearerToken(alice, { eacl, lifetime: { expiresAt: 2 } });
  expect((await raw(node, { signer: bob, bearer }).get(address)).bytes).toEqual(data);
});

test('a delegated session serves each of its issuers', async () => {
  const { node, fs, container } = await scene();
  const address = await fs.objects.put(container, data);
  const terms = { contexts: [{ container, verbs: ['object.get'] }], lifetime: inAnHour } as const;
  const origin = await createSessionTokenV2(alice, { ...terms, subjects: [bob.address] });
  const session = await createSessionTokenV2(bob, { ...terms, subjects: [carol.address], origin });
  for (const signer of [alice, bob]) expect((await raw(node, { signer, session }).get(address)).bytes).toEqual(data);
});

test('a version 1 session for one container deletes no other, and one for creating needs no ID', async () => {
  const { node, fs, container } = await scene();
  const issue = (verb) =>
    createSessionTokenV1(alice, { sessionKey: bob.publicKey, verb, container, lifetime: { expiresAt: 1 } });
  const { containers } = await connect(node, bob);
  const other = await containers.create({ policy: 'REP 1', session: await issue('container.put') });
  await expectStatus(containers.delete(other, { session: await issue('container.delete') }), 1024, 'does not allow');
  expect((await fs.containers.get(other)).owner).toBe(alice.address);
});
