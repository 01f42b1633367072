import { expect, test } from 'vitest';
import { succeed } from '../support/run.js';

test('with a 256 MiB heap, every reader meets oversized input with a short NeoError', async () => {
  const printed = await succeed(process.execPath, ['--max-old-space-size=256', 'test/release/oversized-inputs.js']);
  const outcomes = Object.entries(JSON.parse(printed));
  expect(outcomes).toHaveLength(15);
  expect(outcomes).toEqual(outcomes.map(([reader]) => [reader, ['refused']]));
});
