import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyPatch, collectBytes } from '@org/neo-sdk/neofs';
import { editsOf } from './arbitraries.js';
import { edited, payloadOf, streamOf } from './payloads.js';

const original = payloadOf(200);
const headerOf = (attributes = []) => ({ size: original.length, attributes: new Map(attributes) });
const read = ({ offset, length }) => original.subarray(offset, offset + length);

test('equals the edits on a plain buffer, reading each untouched byte once and no other', async () => {
  const bufferSize = fc.integer({ min: 1, max: 250 });
  await fc.assert(
    fc.asyncProperty(
      editsOf(original.length),
      bufferSize,
      fc.integer({ min: 1, max: 50 }),
      async (edits, size, chunk) => {
        const reads = new Array(original.length).fill(0);
        function counting(range) {
          expect(range.length).toBeGreaterThan(0);
          expect(range.length).toBeLessThanOrEqual(size);
          for (let at = range.offset; at < range.offset + range.length; at++) reads[at]++;
          return streamOf(read(range), [chunk]);
        }
        const { payload } = applyPatch(headerOf(), counting, { edits, bufferSize: size });
        expect(await collectBytes(payload)).toEqual(edited(original, edits));
        const isReplaced = (at) => edits.some(({ offset, length }) => at >= offset && at < offset + length);
        expect(reads).toEqual(reads.map((_, at) => (isReplaced(at) ? 0 : 1)));
      },
    ),
    { numRuns: 300 },
  );
});

test('an edit whose data comes in pieces equals the single edit', async () => {
  await fc.assert(
    fc.asyncProperty(editsOf(original.length), fc.integer({ min: 1, max: 40 }), async (edits, piece) => {
      async function* pieces() {
        for (const { offset, length, data } of edits) {
          yield { offset, length, data: data.subarray(0, piece) };
          for (let at = piece; at < data.length; at += piece) {
            yield { offset: offset + length, length: 0, data: data.subarray(at, at + piece) };
          }
        }
      }
      expect(await collectBytes(applyPatch(headerOf(), read, { edits: pieces() }).payload)).toEqual(
        edited(original, edits),
      );
    }),
  );
});

test.each([
  [[{ offset: 201 }], /^edits\[0\] .* past the end of the original's 200 bytes/],
  [[{ offset: 0 }, { offset: 199, length: 2 }], /^edits\[1\] .* past the end/],
  [[{ offset: 1, length: 2n ** 64n - 1n }], /^edits\[0\] .* past the end/],
  [[{ offset: 5 }, { offset: 4 }], /^edits\[1\] .* starts before 5/],
  [[{ offset: 5, length: 2 }, { offset: 6 }], /^edits\[1\] .* starts before 7/],
  [[{ offset: -1 }], /^edits\[0\].offset must not be negative/],
  [[{ offset: 0, length: 1.5 }], /^edits\[0\].length must be/],
  [[{ offset: 0, data: 'text' }], /^edits\[0\].data must be .* utf8ToBytes/],
  [[{ offset: 0, length: 1, payload: Uint8Array.of(1) }], /^edits\[0\] has "payload"/],
  [[null], /^edits\[0\] must be/],
])('names the bad edit, at once for an array and in turn for a stream (%#)', async (edits, message) => {
  expect(() => applyPatch(headerOf(), read, { edits })).toThrow(message);
  await expect(collectBytes(applyPatch(headerOf(), read, { edits: edits.values() }).payload)).rejects.toThrow(message);
});

test('merges or replaces attributes, and leaves the header alone', async () => {
  const old = [
    ['z', '1'],
    ['2', '2'],
    ['a', '3'],
  ];
  const header = headerOf(old);
  const attributes = [
    ['new', '4'],
    ['2', '5'],
  ];
  const merged = applyPatch(header, read, { attributes });
  expect([...merged.attributes].flat()).toEqual(['z', '1', '2', '5', 'a', '3', 'new', '4']);
  expect(await collectBytes(merged.payload)).toEqual(original);
  expect([...applyPatch(header, read, { attributes, replaceAttributes: true }).attributes]).toEqual(attributes);
  expect(applyPatch(header, read, { replaceAttributes: true }).attributes.size).toBe(0);
  expect([...header.attributes]).toEqual(old);
});

test.each([-1, 1])('refuses a provider that is off by %i', async (slip) => {
  const { payload } = applyPatch(headerOf(), ({ length }) => payloadOf(length + slip), {});
  await expect(collectBytes(payload)).rejects.toMatchObject({ code: 'RANGE_MISMATCH' });
});

test('works past 2^32', async () => {
  const size = 2 ** 33;
  const asked = [];
  const edits = [{ offset: 0, length: size - 4 }];
  const provider = (range) => (asked.push(range), payloadOf(range.length));
  expect(await collectBytes(applyPatch({ size, attributes: new Map() }, provider, { edits }).payload)).toHaveLength(4);
  expect(asked).toEqual([{ offset: size - 4, length: 4 }]);
});
