import { cp, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { projectRoot, temporaryFolder, startDev, succeed } from '../support/run.js';
import { ENTRY_POINTS } from './entry-points.js';
import { packInto } from './packed.js';
import { readmeExample } from './readme-example.js';

const folder = await temporaryFolder();
afterAll(folder.remove);

const tool = (name: string) => join(projectRoot, 'node_modules/.bin', name);

const packed = () => packInto(folder.path);

/** A repository of the files as they are now, committed or not, with nothing built. */
async function repository() {
  const cwd = join(folder.path, 'repository');
  const files = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter(Boolean)) {
    await mkdir(dirname(join(cwd, file)), { recursive: true });
    await cp(join(projectRoot, file), join(cwd, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.org'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Test']])
    await succeed('git', args, { cwd });
  return `git+${pathToFileURL(cwd)}`;
}

test('publint and are-the-types-wrong pass', async () => {
  const tarball = await packed();
  expect(await succeed(tool('publint'), ['run', tarball, '--strict'])).toContain('All good');
  expect(await succeed(tool('attw'), [tarball])).toContain('🟢 (CJS)');
});

describe.each([
  ['a tarball', packed],
  ['a git URL', repository],
])('installed from %s', (name, source) => {
  const cwd = join(folder.path, name);
  const node = (...args: string[]) => succeed(process.execPath, args, { cwd });

  beforeAll(async () => {
    await mkdir(cwd);
    await writeFile(join(cwd, 'package.json'), '{ "private": true }');
    await succeed('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', await source()], { cwd });
  });

  test("the README's first example runs, and ends by itself", async () => {
    const { code, output } = await readmeExample();
    await writeFile(join(cwd, 'example.mjs'), code);
    expect(await node('example.mjs')).toBe(output);
  });

  test('npx runs the command against its own dev server', async () => {
    const dev = await startDev(join(cwd, 'node_modules/.bin/neo-sdk'), [], { cwd });
    try {
      expect(await succeed('npx', ['--no', 'neo-sdk', 'query', 'height', '--rpc', dev.rpc], { cwd })).toMatch(/\d/);
    } finally {
      expect(await dev.stop()).toEqual({ code: 0, stderr: '' });
    }
  });

  test.each(ENTRY_POINTS)('%s loads by require and import, with no more than it needs', async (entry) => {
    const program = `
      const required = require('${entry}');
      import('${entry}').then((imported) => console.log(JSON.stringify({
        same: Object.keys(imported).length > 0 && Object.keys(imported).every((name) => imported[name] === required[name]),
        addon: process.report.getReport().sharedObjects.some((file) => file.endsWith('.node')),
        grpc: Object.keys(require.cache).some((file) => file.includes('grpc')),
      })));`;
    const { same, addon, grpc } = JSON.parse(await node('-e', program));
    expect(same).toBe(true);
    if (!entry.endsWith('/storage')) expect(addon).toBe(false);
    if (entry === '@org/neo-sdk') expect(grpc).toBe(false);
  });
});
