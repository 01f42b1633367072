import { pathToFileURL } from 'node:url';
import * as current from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { playStory } from '../../rough-network/story.js';

// ROUGH_SEEDS and ROUGH_FIRST_SEED choose other stories. ROUGH_PACKAGE names the entry file of another release.
const SEEDS = Number(process.env.ROUGH_SEEDS ?? 100);
const FIRST_SEED = Number(process.env.ROUGH_FIRST_SEED ?? 1);
const { ROUGH_PACKAGE } = process.env;

test(
  `on a rough network, bills are paid once, deposits credited once and lists whole: ${SEEDS} seeds`,
  { timeout: 60_000 + SEEDS * 5000 },
  async () => {
    const sdk = ROUGH_PACKAGE ? await import(pathToFileURL(ROUGH_PACKAGE).href) : current;
    const events = {};
    const count = (event: string) => (events[event] = (events[event] ?? 0) + 1);
    const faults = [];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      const found = await playStory(sdk, seed, count);
      faults.push(...found.map((fault) => `seed ${seed}: ${fault}`));
      for (const kind of new Set(found.map((fault) => fault.split(':')[0]))) count(`seeds with a fault of ${kind}`);
    }
    if (process.env.ROUGH_SEEDS) console.log(events);
    expect(faults.slice(0, 20)).toEqual([]);
    // Stories in which nothing happens would pass too.
    if (SEEDS < 100) return;
    for (const event of ['killed', 'list read', 'history read']) expect(events[event]).toBeGreaterThan(SEEDS / 10);
  },
);
