import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { expectedDigest, startExample } from '../support/example.js';
import { scratchFolder } from '../support/run.js';

test('the main example takes a 300 MiB file', async () => {
  const folder = await scratchFolder();
  onTestFinished(folder.remove);
  const content = randomBytes(300 * 2 ** 20);
  await writeFile(join(folder.path, 'large.bin'), content);
  const { code, stdout, stderr } = await startExample([join(folder.path, 'large.bin')]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain(expectedDigest(content));
});
