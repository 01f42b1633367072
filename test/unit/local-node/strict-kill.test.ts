import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { bytesToHex } from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice, connect, openNode, pattern, scene } from './scene.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 1);
const script = fileURLToPath(new URL('strict-spender.ts', import.meta.url));

test(
  'after SIGKILL, every container and every epoch is paid for exactly once',
  { timeout: ROUNDS * 120_000 },
  async () => {
    const path = await scratchFolder();
    const { node, fs, container } = await scene({ path, strict: true });
    // One byte costs the least that can be paid: 1 an epoch.
    await fs.objects.put(container, pattern(1));
    await node.close();
    const acknowledged = [container];
    for (let round = 0; round < ROUNDS; round++) {
      const child = spawn(process.execPath, ['--import', 'tsx', script, path, bytesToHex(alice.exportPrivateKey())], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      const exit = once(child, 'exit');
      for await (const id of createInterface(child.stdout)) {
        acknowledged.push(id);
        setTimeout(() => child.kill('SIGKILL'), 5 + ((round * 7) % 40));
      }
      expect((await exit)[1]).toBe('SIGKILL');
      const reopened = await openNode({ path, strict: true });
      const containers = await (await connect(reopened, alice)).containers.list();
      expect(containers).toEqual(expect.arrayContaining(acknowledged));
      const spent = 100n * 10n ** 12n - reopened.network.balanceOf(alice.address);
      expect(spent).toBe(7000n * BigInt(containers.length) + (reopened.epoch - 1n));
      await reopened.close();
    }
  },
);
