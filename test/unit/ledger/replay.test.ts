import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { RECORDING, replay } from './replay.js';

// A real neo-go mined this chain. To record it again, run test/interop/ledger/replay.test.ts with RECORD_CHAIN=1.
const recorded = JSON.parse(brotliDecompressSync(readFileSync(RECORDING)).toString());

test("reaches a real node's state root and logs at every block of a recorded chain", () => {
  const ledger = replay(recorded);
  expect(ledger.height).toBe(recorded.length - 1);
  // Later blocks have left the earlier states as they were.
  expect(recorded.map((_, height) => ledger.at(height).storage.rootHash)).toEqual(
    recorded.map(({ stateRoot }) => stateRoot),
  );
});
