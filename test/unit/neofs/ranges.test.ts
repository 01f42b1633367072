import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { collectBytes } from '@org/neo-sdk/neofs';
import { encodeResponse, openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { editsOf } from './arbitraries.js';
import { ROUTES, startNetwork } from './network.js';
import { edited, payloadOf, streamOf, toArray } from './payloads.js';
import { eachBody, spyOn, tampering } from './transports.js';

const PART = 100;
const payload = payloadOf(350);

describe.each(ROUTES.flatMap((route) => ['2.25', '2.22'].map((apiVersion) => [route, apiVersion])))(
  'ranges %s from a node of API %s',
  (route, apiVersion) => {
    const rangeMethod = apiVersion === '2.25' ? METHODS.getObject : METHODS.getRange;
    let node, fs, connect, container, ten, split;
    beforeAll(async () => {
      ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: PART, apiVersion }));
      ten = await fs.objects.put(container, payloadOf(10));
      split = await fs.objects.put(container, payload, { attributes: { a: '1', b: '2' } });
    });

    /** A client, and the ranges that it has asked for. */
    async function watched() {
      const spy = spyOn(node.transport);
      const asked = () =>
        spy.sent(rangeMethod).flatMap((bytes) => {
          const { range } = openRequest(rangeMethod, bytes).body;
          return range === undefined ? [] : [[Number(range.offset), Number(range.length)]];
        });
      return { client: await connect({ through: spy.transport }), spy, asked };
    }

    test.each([false, true])('bounds (verify: %s)', async (verify) => {
      const read = (offset, length) => collectBytes(fs.objects.range(ten, { offset, length, verify }));
      expect(await read(9, 1)).toEqual(payloadOf(10).subarray(9));
      expect(await read(4n, undefined)).toEqual(payloadOf(10).subarray(4));
      expect(await read(undefined, undefined)).toEqual(payloadOf(10));
      for (const offset of [0, 5, 10]) expect(await read(offset, 0)).toHaveLength(0);
      for (const [offset, length] of [
        [10, 1],
        [1, 2n ** 64n - 1n],
        [11, 0],
        [11, undefined],
        [2 ** 32, 1],
      ]) {
        await expect(read(offset, length)).rejects.toMatchObject({ code: 'OUT_OF_RANGE', status: 2053 });
      }
      for (const offset of [-1, 0.5, '1'])
        await expect(read(offset, 1)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
    });

    test('an offset past 2^32 goes out whole', async () => {
      const asked = [];
      async function* serverStream(_path, request) {
        asked.push(openRequest(rangeMethod, request).body.range);
        yield encodeResponse(rangeMethod, { chunk: payloadOf(3) });
      }
      const client = await connect({ through: { ...spyOn(node.transport).transport, serverStream } });
      expect(await collectBytes(client.objects.range(ten, { offset: 2 ** 40 + 1, length: 3 }))).toEqual(payloadOf(3));
      expect(asked).toEqual([{ offset: 2n ** 40n + 1n, length: 3n }]);
    });

    test('random edits, chunkings and ranges equal the same work on a plain buffer', async () => {
      const cases = fc.nat(4 * PART).chain((size) =>
        fc.record({
          size: fc.constant(size),
          edits: editsOf(size),
          chunking: fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1, maxLength: 4 }),
          cuts: fc.array(fc.tuple(fc.nat(), fc.nat()), { minLength: 2, maxLength: 3 }),
          verify: fc.boolean(),
          slicing: fc.constantFrom('client', 'node'),
          bufferSize: fc.option(fc.integer({ min: 40, max: 200 }), { nil: undefined }),
          readAhead: fc.nat(200),
        }),
      );
      const check = async ({ size, edits, chunking, cuts, verify, slicing, bufferSize, readAhead }) => {
        const original = payloadOf(size, size);
        const address = await fs.objects.put(container, streamOf(original, chunking), { slicing });
        const streamed = edits.map((edit) => ({ ...edit, data: streamOf(edit.data, chunking) }));
        const patched = await fs.objects.patch(address, { edits: streamed, verify, slicing, bufferSize });
        const expected = edited(original, edits);
        expect([await fs.objects.getBytes(patched), await fs.objects.getBytes(address)]).toEqual([expected, original]);
        const reader = await fs.objects.open(patched, { verify, readAhead });
        for (const cut of cuts) {
          const [offset, end] = cut.map((at) => at % (expected.length + 1)).sort((left, right) => left - right);
          const range = fs.objects.range(patched, { offset, length: end - offset, verify });
          expect(await collectBytes(range)).toEqual(expected.subarray(offset, end));
          expect(await reader.read(offset, end - offset)).toEqual(expected.subarray(offset, end));
        }
      };
      await fc.assert(fc.asyncProperty(cases, check), { numRuns: Number(process.env.NEOFS_RUNS ?? 12) });
    }, 600_000);

    test('a reader reads ahead within its bound, and its results are its callers own', async () => {
      const { client, asked } = await watched();
      const reader = await client.objects.open(split, { readAhead: 64 });
      expect(reader.size).toBe(350);
      (await reader.read(0, 10)).fill(0);
      for (const [offset, length] of [
        [0, 20],
        [60, 10],
        [200, 100],
        [340, 1],
      ]) {
        expect(await reader.read(offset, length)).toEqual(payload.subarray(offset, offset + length));
      }
      expect(asked()).toEqual([
        [0, 64],
        [64, 64],
        [200, 100],
        [340, 10],
      ]);
      await expect(reader.read(349, 2)).rejects.toMatchObject({ code: 'OUT_OF_RANGE' });
    });

    test('a reader serves overlapping reads and both kinds of stream, until it is closed', async () => {
      const reader = await fs.objects.open(split, { readAhead: 16, verify: true });
      const offsets = [300, 0, 195, 95];
      expect(await Promise.all(offsets.map((offset) => reader.read(offset, 10)))).toEqual(
        offsets.map((offset) => payload.subarray(offset, offset + 10)),
      );
      expect(await collectBytes(reader.nodeStream({ offset: 90, length: 120 }))).toEqual(payload.subarray(90, 210));
      expect(new Uint8Array(await new Response(reader.webStream()).arrayBuffer())).toEqual(payload);
      await reader.close();
      await expect(reader.read(0, 1)).rejects.toMatchObject({ code: 'CLOSED' });
    });

    test('a verified range reads only the link and the parts that cover it, or the chain if there is no link', async () => {
      const { client, spy } = await watched();
      const range = { offset: 199, length: 2, verify: true };
      expect(await collectBytes(client.objects.range(split, range))).toEqual(payload.subarray(199, 201));
      expect(spy.sent(METHODS.getObject)).toHaveLength(3);

      const dropLink = (body) => (body.splitInfo ? { splitInfo: { ...body.splitInfo, link: undefined } } : body);
      const linkless = await connect({ through: tampering(node.transport, METHODS.headObject, eachBody(dropLink)) });
      expect(await collectBytes(linkless.objects.range(split, range))).toEqual(payload.subarray(199, 201));
    });

    test('a patch reads untouched bytes once, and replaced bytes never', async () => {
      const { client, asked } = await watched();
      const edits = [
        { offset: 10, length: 200, data: payloadOf(1) },
        { offset: 350, data: payloadOf(2) },
      ];
      const patched = await client.objects.patch(split, { edits, bufferSize: 100, attributes: { c: '3', a: '4' } });
      expect(asked()).toEqual([
        [0, 10],
        [210, 100],
        [310, 40],
      ]);
      const { header, payload: chunks } = await fs.objects.get(patched);
      expect(await collectBytes(chunks)).toEqual(edited(payload, edits));
      expect([...header.attributes].flat()).toEqual(['a', '4', 'b', '2', 'c', '3']);
    });

    test('a bad array of edits is refused before anything is read or uploaded', async () => {
      const { client, spy, asked } = await watched();
      const edits = [
        { offset: 300, length: 10 },
        { offset: 305, length: 1 },
      ];
      await expect(client.objects.patch(split, { edits })).rejects.toThrow(/^edits\[1\] \(offset 305, length 1\)/);
      expect([asked(), spy.sent(METHODS.putObject)]).toEqual([[], []]);
    });

    test('a bad edit in a stream leaves no new object', async () => {
      const roots = () => toArray(fs.objects.search(container, [{ key: '$Object:ROOT' }]));
      const before = await roots();
      const edits = [
        { offset: 300, length: 10 },
        { offset: 350, length: 1 },
      ].values();
      await expect(fs.objects.patch(split, { edits })).rejects.toMatchObject({ code: 'INVALID_EDIT' });
      expect(await roots()).toEqual(before);
    });
  },
);
