import { expect, test } from 'vitest';
import { buildEacl, copyContainer, n3Signer } from '@org/neo-sdk/neofs';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { bob, startNetwork } from './network.js';
import { payloadOf, toArray } from './payloads.js';
import { spyOn } from './transports.js';

const table = buildEacl([{ deny: 'delete', for: 'others' }]);

/** A container with objects of every kind. `payloads` maps the ID of each that should be copied to its bytes. */
async function startSource(policy = 'REP 1') {
  const { fs, connect } = await startNetwork('in process', { maxObjectSize: 100 });
  const container = await fs.containers.create({ policy, basicAcl: 'eacl-public-read-write', attributes: { a: 'b' } });
  const payloads = new Map();
  async function put(client, size, options = {}) {
    const address = await client.objects.put(container, payloadOf(size), {
      attributes: { Size: `${size}` },
      ...options,
    });
    payloads.set(address.object, payloadOf(size));
    return address;
  }
  await put(fs, 0);
  const split = await put(fs, 350);
  const inSession = await put(fs, 250, { slicing: 'node' });
  const foreign = await put(await connect({ signer: bob }), 150);
  const locked = await put(fs, 7);
  await fs.objects.lock(locked, { expiresAt: 1000 });
  await fs.objects.delete(await fs.objects.put(container, payloadOf(222)));
  await fs.containers.setEacl(container, table);
  await fs.containers.setAttribute(container, 'S3_TAGS', '{"a":"b"}');
  return { fs, container, payloads, split, inSession, foreign, locked };
}

async function expectCopied(source, fs, { container, changedIds }) {
  const newId = (id) => changedIds.get(id) ?? id;
  const hits = await toArray(fs.objects.search(container, [{ key: '$Object:ROOT' }]));
  expect(hits.map(({ id }) => id).sort()).toEqual([...source.payloads.keys()].map(newId).sort());
  for (const [id, payload] of source.payloads) {
    const address = { container, object: newId(id) };
    expect(await fs.objects.getBytes(address)).toEqual(payload);
    expect((await fs.objects.head(address)).attributes.get('Size')).toBe(`${payload.length}`);
  }
  await expect(fs.objects.delete({ container, object: newId(source.locked.object) })).rejects.toMatchObject({
    status: 2050,
  });
  expect(await fs.containers.getEacl(container)).toEqual({ ...table, container });
  expect(Object.fromEntries((await fs.containers.get(container)).attributes)).toEqual({ a: 'b', S3_TAGS: '{"a":"b"}' });
}

test("the owner's copy keeps every ID, and a second run sends nothing", async () => {
  const source = await startSource();
  const { fs } = await startNetwork('over gRPC');
  const progress = [];
  const copy = await copyContainer(source.fs, fs, {
    container: source.container,
    onProgress: (it) => progress.push(it),
  });
  expect(copy).toEqual({
    container: source.container,
    objects: 6,
    bytes: 757,
    copied: 6,
    changedIds: new Map(),
    expired: [],
  });
  expect(progress.at(-1)).toEqual({ objects: 6, bytes: 757 });
  await expectCopied(source, fs, copy);
  expect(await copyContainer(source.fs, fs, { container: source.container })).toEqual({ ...copy, copied: 0 });
});

test('a copy that was cut off anywhere resumes, and sends no piece twice', async () => {
  const source = await startSource();
  const { node, connect } = await startNetwork('in process');
  const { transport, sent } = spyOn(node.transport);
  const puts = [];
  let allowance;
  async function clientStream(...args) {
    if (allowance-- > 0) return puts[puts.push(node.transport.clientStream(...args)) - 1];
    await Promise.all(puts);
    throw new Error('cut off');
  }
  const fs = await connect({ through: { ...transport, clientStream } });
  let copy;
  for (let runs = 0; copy === undefined && runs < 20; runs++) {
    allowance = 2;
    copy = await copyContainer(source.fs, fs, { container: source.container }).catch((error) => {
      expect(error.message).toBe('cut off');
    });
  }
  await expectCopied(source, fs, copy);
  // Three small objects, and three split ones with their links.
  expect(puts).toHaveLength(3 + 5 + 4 + 3);
  expect(sent(METHODS.putContainer)).toHaveLength(1);
});

test("parts too large for the destination are cut again, and the owner's own objects keep their IDs", async () => {
  const source = await startSource();
  const { fs } = await startNetwork('over gRPC', { maxObjectSize: 60 });
  const copy = await copyContainer(source.fs, fs, { container: source.container });
  expect(new Set(copy.changedIds.keys())).toEqual(new Set([source.inSession.object, source.foreign.object]));
  await expectCopied(source, fs, copy);
});

test.each([
  ['another owner', 'REP 1', { signer: bob }, undefined],
  ['another policy', 'REP 1', {}, 'REP 3'],
  ['an erasure-coded container', 'REP 1', {}, 'EC 2/1'],
  ['a replicated container, from an erasure-coded one', 'EC 2/1', {}, 'REP 1'],
])('a copy for %s has new IDs, and resumes too', async (_name, sourcePolicy, options, policy) => {
  const source = await startSource(sourcePolicy);
  const fs = await (await startNetwork('in process')).connect(options);
  const run = () => copyContainer(source.fs, fs, { container: source.container, policy });
  const copy = await run();
  expect(copy.container).not.toBe(source.container);
  expect(copy.changedIds.size).toBe(6);
  await expectCopied(source, fs, copy);
  expect(await run()).toEqual({ ...copy, copied: 0 });
});

test("what has expired by the destination's epoch is reported", async () => {
  const [source, target] = [await startNetwork('in process'), await startNetwork('in process')];
  const put = (expiresAt) => source.fs.objects.put(source.container, payloadOf(1), { expiresAt });
  const [lapsed] = [await put(49), await put(50)];
  await target.node.advanceEpoch(50 - Number(target.node.epoch));
  const copy = await copyContainer(source.fs, target.fs, { container: source.container });
  expect(copy).toMatchObject({ objects: 1, copied: 1, expired: [lapsed.object] });
});

test("an object from a session that a witness signed is signed anew for the destination's chain", async () => {
  const connectOn = async (magic) =>
    (await startNetwork('in process', { magic })).connect({ signer: n3Signer(bob, magic) });
  const [from, to] = [await connectOn(1), await connectOn(2)];
  const container = await from.containers.create({ policy: 'REP 1' });
  const { object } = await from.objects.put(container, payloadOf(9), { slicing: 'node' });
  const { changedIds } = await copyContainer(from, to, { container });
  expect(await to.objects.getBytes({ container, object: changedIds.get(object) })).toEqual(payloadOf(9));
});
