import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectedDigest, startExample } from '../support/example.js';
import { scratchFolder } from '../support/scratch-folder.js';

test('the main example takes a 300 MiB file', async () => {
  const folder = await scratchFolder();
  const content = randomBytes(300 * 2 ** 20);
  await writeFile(join(folder, 'large.bin'), content);
  const { code, stdout, stderr } = await startExample([join(folder, 'large.bin')]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain(expectedDigest(content));
});
