import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect } from 'vitest';
import { bundled } from './bundled.js';

/** The lines that the writer printed before it was killed, `lines` after the first that starts with `after`. */
export async function runAndKill(
  work,
  lines,
  { script = 'kill-writer', after = 'put', whileAlive = async () => {} } = {},
) {
  const child = spawn(process.execPath, [await bundled(script), JSON.stringify(work)], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let left = lines;
  const exit = once(child, 'exit');
  const printed: string[][] = [];
  try {
    for await (const line of createInterface(child.stdout)) {
      printed.push(line.split(' '));
      if ((left === lines && !line.startsWith(after)) || --left !== 0) continue;
      await whileAlive();
      setTimeout(() => child.kill('SIGKILL'), lines % 8);
    }
  } finally {
    child.kill('SIGKILL');
  }
  expect((await exit)[1]).toBe('SIGKILL');
  expect(printed.length).toBeGreaterThanOrEqual(lines);
  return printed;
}
