import { cp, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { projectRoot, succeed, temporaryFolder } from '../support/run.js';

/** Packs the checkout, which is built already. */
export async function packInto(folder: string) {
  const printed = await succeed('npm', ['pack', '--ignore-scripts', '--pack-destination', folder]);
  return join(folder, printed.trim().split('\n').at(-1));
}

interface Project {
  /** Other packages to install, each with its version. */
  tools?: string[];
  /** Folders of `test/release` whose files make up the project. */
  files?: string[];
  /** More arguments of `npm install`. */
  npm?: string[];
}

/** A user's project outside the checkout, with the packed package installed. It lasts as long as the test file. */
export async function packedProject({ tools = [], files = [], npm = [] }: Project = {}) {
  const folder = await temporaryFolder();
  const cwd = join(folder.path, 'project');
  afterAll(folder.remove);
  beforeAll(async () => {
    await mkdir(cwd);
    await writeFile(join(cwd, 'package.json'), '{ "private": true }');
    for (const source of files) await cp(join(projectRoot, 'test/release', source), cwd, { recursive: true });
    const packages = [await packInto(folder.path), ...tools];
    await succeed('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...npm, ...packages], { cwd });
  });
  const bin = (name: string) => join(cwd, 'node_modules/.bin', name);
  return {
    cwd,
    bin,
    write: (name: string, text: string) => writeFile(join(cwd, name), text),
    /** Each gives what the program printed, and throws if it fails. */
    node: (...args: string[]) => succeed(process.execPath, args, { cwd }),
    tool: (name: string, args: string[], env?: Record<string, string>) => succeed(bin(name), args, { cwd, env }),
  };
}
