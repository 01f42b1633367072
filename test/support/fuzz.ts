import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NeoError } from '../../src/core/errors.js';

/** Brief under `npm test`; `npm run fuzz` raises it. */
const RUNS = Number(process.env.FUZZ_RUNS ?? 300);

const tokens = [
  ...[[0], [0xff], [0x7f], [0x80], [0xfd, 0xff, 0xff], [0xfe, 0xff, 0xff, 0xff, 0x7f], new Array(9).fill(0xff)],
  ...[
    'null',
    '[]',
    '{}',
    '""',
    '-1',
    '1e999',
    '"__proto__"',
    'constructor',
    '9'.repeat(90),
    '[['.repeat(40),
    '(',
    '\n',
  ].map((text) => [...Buffer.from(text)]),
];

const edit = fc.record({
  position: fc.noBias(fc.nat()),
  removed: fc.oneof(fc.constantFrom(0, 1, 1, 2), fc.nat(40), fc.constant(Infinity)),
  inserted: fc.oneof(fc.array(fc.nat(255), { maxLength: 2 }), fc.constantFrom(...tokens), fc.constant('same' as const)),
});

function mutate(sample: Uint8Array, edits) {
  let bytes = Buffer.from(sample);
  for (const { position, removed, inserted } of edits) {
    const start = position % (bytes.length + 1);
    // Overwriting in place keeps the lengths around it right, which takes a binary parser further.
    const replacement =
      inserted === 'same' ? bytes.subarray(start, start + removed).map((byte) => byte ^ position) : inserted;
    bytes = Buffer.concat([bytes.subarray(0, start), Buffer.from(replacement), bytes.subarray(start + removed)]);
  }
  return new Uint8Array(bytes);
}

/** Declares a test that feeds `parse` seeded mutations of valid samples. It must give a value or a `NeoError`. */
export function fuzz(name: string, samples: (Uint8Array | string)[], parse: (input: Uint8Array) => unknown) {
  test(`fuzz: ${name}`, { timeout: 60_000 + RUNS * 50 }, async () => {
    const inputs = samples.map((sample) => new Uint8Array(Buffer.from(sample)));
    for (const input of inputs) await parse(input);
    const mutated = fc.tuple(fc.constantFrom(...inputs), fc.array(edit, { minLength: 1, maxLength: 3 }));
    await fc.assert(
      fc.asyncProperty(mutated, async ([input, edits]) => {
        try {
          await parse(mutate(input, edits));
        } catch (error) {
          if (!(error instanceof NeoError)) throw error;
          expect(error.message).not.toBe('');
        }
      }),
      { numRuns: RUNS },
    );
  });
}
