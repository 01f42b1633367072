import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LocalNode } from '../../../src/local-node/index.js';
import { NeoFsClient } from '../../../src/neofs/index.js';
import { seeded } from './support/bytes.js';
import { runAndKill } from './support/kill.js';
import { alice, bytesOf, codeOf, digest, tempFolder } from './support/setup.js';

/** `KILL_ROUNDS=200` makes the long run. */
const ROUNDS = Number(process.env.KILL_ROUNDS ?? 1);

/** Through a client, so that each object needs its container. */
async function expectHolds(options, puts) {
  await using node = await LocalNode.open(options);
  await using client = await NeoFsClient.connect({ transport: node.transport, signer: alice });
  const rules = (await node.overrides.list()).map(({ id }) => id);
  for (const [, name, container, object] of puts) {
    expect(digest(await client.objects.getBytes({ container, object })), name).toBe(digest(bytesOf(name, 300)));
    expect(rules).toContain(`rule-${name.slice(0, -2)}`);
  }
}

test(
  "SIGKILL during a local node's backup spoils neither, and the next run finishes",
  { timeout: ROUNDS * 90_000 },
  async () => {
    const random = seeded('node');
    let [folder, puts, backedUp, brokenOff] = ['', [], [], 0];
    for (let round = 0; round < ROUNDS; round++) {
      // A new node now and then, so that first backups are cut too.
      if (round % 3 === 0) [folder, puts, backedUp] = [tempFolder(), [], []];
      const [path, backup] = [join(folder, 'node'), join(folder, 'backup')];
      const lines = round % 2 === 1 ? 1 + random(4) : 7 + random(8);
      const printed = await runAndKill({ path, backup, round }, lines, {
        script: 'node-writer',
        after: 'begins',
      });
      let [begun, isRunning] = [[], false];
      for (const line of printed) {
        if (line[0] === 'put') puts.push(line);
        if (line[0] === 'begins') [begun, isRunning] = [[...puts], true];
        if (line[0] === 'ends') [backedUp, isRunning] = [begun, false];
      }
      brokenOff += Number(isRunning);
      const copy = { path: backup, storage: { readOnly: true } };
      if (backedUp.length > 0) await expectHolds(copy, backedUp);
      await expectHolds({ path }, puts);
      if (round % 3 === 1) continue;
      const node = await LocalNode.open({ path });
      expect(await codeOf(node.backup(backup).finally(() => node.close()))).toBe('ok');
      backedUp = [...puts];
      await expectHolds(copy, backedUp);
    }
    if (ROUNDS < 10) return;
    console.log(`${brokenOff} of ${ROUNDS} kills broke a backup off.`);
    expect(brokenOff).toBeGreaterThan(ROUNDS / 4);
  },
);
