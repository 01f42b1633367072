import { describe, expect, test } from 'vitest';
import {
  collectBytes,
  createSessionTokenV1,
  createSessionTokenV2,
  encodeSessionToken,
  isOwnerProven,
  n3Signer,
  schemeSigner,
} from '@org/neo-sdk/neofs';
import { encodeResponse, openRequest } from '../../../src/neofs/model/envelope.js';
import { idFromBytes, objectIdToWire } from '../../../src/neofs/model/ids.js';
import { encodeLink } from '../../../src/neofs/model/link.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { signObjectHeader, signedHeaderToWire, verifiedPayload } from '../../../src/neofs/model/object.js';
import { signatureAddress } from '../../../src/neofs/model/signature.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { CONTAINER, OBJECT, OTHER_CONTAINER } from '../access/samples.js';
import { headerOf } from '../local-node/raw-client.js';
import { alice, bob, carol, connect, openNode, pattern } from '../local-node/scene.js';

const payload = pattern(9);
const lifetime = { notBefore: 1, expiresAt: 9 };
const sign = (bytes, changes = {}, signer = alice) => signObjectHeader(headerOf(CONTAINER, bytes, changes), signer);
const v1 = async (issuer, verb = 'object.put', container = CONTAINER) => ({
  sessionToken: encodeSessionToken(
    await createSessionTokenV1(issuer, { sessionKey: bob.publicKey, verb, container, lifetime }),
  ),
});
const v2 = async (subject, container = CONTAINER) => {
  const terms = { subjects: [subject], contexts: [{ container, verbs: ['object.put'] }], lifetime };
  return { sessionTokenV2: encodeSessionToken(await createSessionTokenV2(alice, terms as never)) };
};
// PUSHT: only the chain can run a script that is not standard.
const witness = { scheme: 'N3', key: Uint8Array.of(0x08), value: new Uint8Array() } as const;
const posingAsAlice = { ...schemeSigner(bob, 'ECDSA_SHA512'), address: alice.address };

/** A node that has nothing, and answers for a split object with the objects given. `splitInfo` leads to them. */
async function readFrom(parent, splitInfo, stored) {
  const { transport } = await openNode();
  const objects = new Map([[parent, payload], ...stored].map(([header, bytes]) => [header.id, { header, bytes }]));
  const find = ({ address }) => objects.get(idFromBytes(address.objectId.value));
  async function unary(path, request, options) {
    if (path !== METHODS.headObject.path) return transport.unary(path, request, options);
    const { body } = openRequest(METHODS.headObject, request);
    const isSplit = splitInfo && body.raw && find(body).header === parent;
    const where = { splitInfo: { splitId: new Uint8Array(), ...splitInfo } };
    return encodeResponse(METHODS.headObject, isSplit ? where : { header: signedHeaderToWire(find(body).header) });
  }
  async function* serverStream(_path, request) {
    const found = find(openRequest(METHODS.getObject, request).body);
    if (found === undefined) return yield encodeResponse(METHODS.getObject, {}, new NeoFsError('OBJECT_NOT_FOUND', ''));
    const { header, bytes } = found;
    yield encodeResponse(METHODS.getObject, { init: signedHeaderToWire(header) });
    yield encodeResponse(METHODS.getObject, { chunk: bytes });
  }
  const fs = await connect({ transport: { ...transport, unary, serverStream } } as never, alice);
  const address = { container: CONTAINER, object: parent.id };
  return collectBytes(fs.objects.range(address, { offset: 2, length: 5, verify: true }));
}

/** Alice's object in two parts. What vouches for them is a link, or the last part, and can be changed. */
async function read(
  by,
  { voucher = {}, signer = alice, sizes = [4, 5], parentFields = {}, parentSigner = alice } = {},
) {
  const parent = await sign(payload, parentFields, parentSigner);
  const [start, end] = [payload.subarray(0, 4), payload.subarray(4)];
  const first = await sign(start);
  const vouching = (bytes, split, more = {}) =>
    sign(bytes, { split: { ...split, parent: parent.id }, ...more, ...voucher }, signer);
  const last = await (by === 'link' ? sign(end) : vouching(end, { previous: first.id }));
  const list = encodeLink([first, last].map(({ id }, index) => ({ id, size: sizes[index] })));
  const link = await vouching(list, {}, { type: 'LINK' });
  const stored = [
    [first, start],
    [last, end],
    [link, list],
  ];
  return readFrom(parent, { [by]: objectIdToWire(by === 'link' ? link.id : last.id) }, stored);
}

/** What `head` makes of a header that a node on network 7 gives. */
async function headOf(header) {
  const { transport } = await openNode({ magic: 7 });
  const unary = async (path, ...rest) =>
    path === METHODS.headObject.path
      ? encodeResponse(METHODS.headObject, { header: signedHeaderToWire(header) })
      : transport.unary(path, ...rest);
  const fs = await connect({ transport: { ...transport, unary } } as never, alice);
  return fs.objects.head({ container: CONTAINER, object: header.id });
}

describe('a header', () => {
  const erasurePart = { attributes: { __NEOFS__EC_PART_IDX: '0' } };
  const unsigned = async (changes = {}) => ({ ...(await sign(payload, changes)), signature: undefined });
  const witnessed = async (owner) => ({ ...(await sign(payload, { owner })), signature: witness });

  test.each([
    ['signed by a witness', () => sign(payload, {}, n3Signer(alice, 7)), true],
    ['of an unsigned erasure-coded part', () => unsigned(erasurePart), false],
    ["with its owner's own script", () => witnessed(signatureAddress(witness)), false],
    ['in a session for a name', async () => sign(payload, await v2('team.neofs'), bob), false],
  ])('is taken %s', async (_, make, isProven) => {
    const header = await headOf(await make());
    expect(isOwnerProven(header, { magic: 7 })).toBe(isProven);
  });

  test.each([
    ['unsigned', unsigned],
    ['signed by a stranger', () => sign(payload, {}, bob)],
    ['of an erasure-coded part that a stranger signed', () => sign(payload, erasurePart, bob)],
    ["with a script that is not its owner's", () => witnessed(alice.address)],
    ['with a witness for another network', () => sign(payload, {}, n3Signer(alice, 8))],
    ['in a session for another key', async () => sign(payload, await v1(alice), carol)],
  ])('is refused %s', async (_, make) => {
    await expect(headOf(await make())).rejects.toMatchObject({ code: 'INVALID_SIGNATURE' });
  });
});

test.each([
  ['is longer', [payload, Uint8Array.of(0)]],
  ['ended after 8', [payload.subarray(1)]],
  ['does not match', [payload.with(0, 9)]],
])('a payload that %s is refused before all of it is given', async (problem, chunks) => {
  let given = 0;
  const reading = async () => {
    for await (const chunk of verifiedPayload(await sign(payload), chunks)) given += chunk.length;
  };
  await expect(reading()).rejects.toMatchObject({
    code: 'PAYLOAD_MISMATCH',
    message: expect.stringContaining(problem),
  });
  expect(given).toBeLessThan(payload.length);
});

const mismatch = (words) => ({ code: 'PARTS_MISMATCH', message: expect.stringContaining(words) });

describe.each(['link', 'lastPart'])('parts that are found through the %s', (by) => {
  test('are read where the owner, or the same session, vouches for them', async () => {
    const session = await v1(alice);
    expect(await read(by)).toEqual(payload.subarray(2, 7));
    const inSession = { voucher: session, signer: bob, parentFields: session, parentSigner: bob };
    expect(await read(by, inSession)).toEqual(payload.subarray(2, 7));
  });

  test("are refused on a stranger's word, or that of another session of the owner's", async () => {
    for (const voucher of [{ owner: bob.address }, await v1(alice), await v2(bob.address)]) {
      await expect(read(by, { voucher, signer: bob })).rejects.toMatchObject(mismatch('cannot be shown to come from'));
    }
  });
});

test.each([
  [{ sizes: [4, 6] }, 'they hold 10 bytes, not 9'],
  [{ sizes: [5, 4] }, 'has 4 bytes, not 5'],
  [{ voucher: { type: 'REGULAR' } }, 'is not a link'],
])('a link with %j is refused', async (changes, words) => {
  await expect(read('link', changes)).rejects.toMatchObject(mismatch(words));
});

test.each([
  ['signed by the owner', true, () => sign(payload)],
  ['signed by her witness', true, () => sign(payload, {}, n3Signer(alice, 7))],
  ["in the owner's session", true, async () => sign(payload, await v1(alice), bob)],
  ["in the owner's session of version 2", true, async () => sign(payload, await v2(bob.address), bob)],
  [
    'a tombstone in a session for deleting',
    true,
    async () => sign(payload, { type: 'TOMBSTONE', ...(await v1(alice, 'object.delete')) }, bob),
  ],
  [
    'a tombstone in a session for putting',
    false,
    async () => sign(payload, { type: 'TOMBSTONE', ...(await v1(alice)) }, bob),
  ],
  ['in a session for reading', false, async () => sign(payload, await v1(alice, 'object.get'), bob)],
  ['in a session for another container', false, async () => sign(payload, await v2(bob.address, OTHER_CONTAINER), bob)],
  [
    'in a session of version 1 for another container',
    false,
    async () => sign(payload, await v1(alice, 'object.put', OTHER_CONTAINER), bob),
  ],
  ["in a stranger's session", false, async () => sign(payload, await v1(carol), bob)],
  ['in a forged session', false, async () => sign(payload, await v1(posingAsAlice), bob)],
  ['in a session for another key', false, async () => sign(payload, await v1(alice), carol)],
  [
    'in a session for a name, which only the chain resolves',
    false,
    async () => sign(payload, await v2('team.neofs'), bob),
  ],
  ['of an old version, signed by a stranger', false, () => sign(payload, { version: { major: 2, minor: 17 } }, bob)],
  ['changed after signing', false, async () => ({ ...(await sign(payload)), creationEpoch: 2n })],
])('the owner of an object that is %s is proven: %s', async (_, isProven, make) => {
  expect(isOwnerProven(await make(), { magic: 7 })).toBe(isProven);
});

test('a link is refused under a witness that only the chain can check, which any node could make', async () => {
  const signer = { address: signatureAddress(witness), scheme: 'N3', signData: async () => witness };
  const owned = { owner: signer.address };
  const reading = read('link', { voucher: owned, signer, parentFields: owned, parentSigner: signer });
  await expect(reading).rejects.toMatchObject(mismatch('cannot be shown to come from'));
});

test('a link that claims a size beyond any list of parts is not read', async () => {
  await expect(read('link', { voucher: { size: 2 ** 40 } })).rejects.toThrow(/has over \d+ parts/);
});

test('a link of the old kind, which lists the parts in its header, leads to them', async () => {
  const parent = await sign(payload);
  const [start, end, none] = [payload.subarray(0, 4), payload.subarray(4), new Uint8Array()];
  const first = await sign(start);
  const last = await sign(end, { split: { parent: parent.id, previous: first.id } });
  const link = await sign(none, { split: { parent: parent.id, children: [first.id, last.id] } });
  const stored = [
    [first, start],
    [last, end],
    [link, none],
  ];
  expect(await readFrom(parent, { link: objectIdToWire(link.id) }, stored)).toEqual(payload.subarray(2, 7));
});

test('a link that is lost is made up for by the last part, if the node names one', async () => {
  const parent = await sign(payload);
  const only = await sign(payload, { split: { parent: parent.id } });
  const [link, lastPart] = [OBJECT, only.id].map(objectIdToWire);
  expect(await readFrom(parent, { link, lastPart }, [[only, payload]])).toEqual(payload.subarray(2, 7));
  await expect(readFrom(parent, { link }, [])).rejects.toMatchObject({ code: 'OBJECT_NOT_FOUND' });
  const untrusted = readFrom(parent, { link: objectIdToWire(parent.id), lastPart }, [[only, payload]]);
  await expect(untrusted).rejects.toMatchObject(mismatch('belongs to another object'));
});

test('a verified range of an object that is not split is checked against its hash', async () => {
  const whole = await sign(payload);
  expect(await readFrom(whole, undefined, [])).toEqual(payload.subarray(2, 7));
  const spoilt = readFrom(whole, undefined, [[whole, payload.with(8, 0)]]);
  await expect(spoilt).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
});

test('a header that states no size is refused', async () => {
  await expect(headOf(await sign(payload, { size: Infinity }))).rejects.toThrow('states no size');
});
