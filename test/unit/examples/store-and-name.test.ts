import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { expectedDigest, startExample } from '../../support/example.js';
import { projectRoot, temporaryFolder } from '../../support/run.js';

const folder = await temporaryFolder();
afterAll(folder.remove);

test('with no argument it takes the README through all six steps', async () => {
  const { code, stdout, stderr } = await startExample([]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.match(/^\d(?=\. )/gm).join('')).toBe('123456');
  expect(stdout).toMatch(/invocation 0x\w{40}\.register\("file-\w+\.neofs"/);
  expect(stdout).toMatch(/invocation 0x\w{40}\.addRecord\(/);
  expect(stdout).toContain(expectedDigest(await readFile(join(projectRoot, 'README.md'))));
});

test.each([
  ['', '"[replaced]\\n[appended"'],
  ['0123456789', '"01234[replaced]9\\n[ap"'],
])('it takes the file %j', async (content, range) => {
  const file = join(folder.path, `${content.length} bytes.txt`);
  await writeFile(file, content);
  const { code, stdout } = await startExample([file]);
  expect(code).toBe(0);
  expect(stdout).toContain(range);
  expect(stdout).toContain(expectedDigest(Buffer.from(content)));
});

test.each([
  [['missing.txt'], /^Cannot read ".*missing\.txt": there is no such file\.\n$/],
  [['--rpc', 'http://127.0.0.1:1'], /^A real network needs both --rpc and --neofs\.\n$/],
])('%j gets one clear line', async (args, line) => {
  expect(await startExample(args)).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(line) });
});
