// A folder here holds a program written against one release, and `surfaceOf` that release. Neither ever changes.
import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectRoot, succeed } from '../../support/run.js';
import { packedProject } from '../packed.js';
import { surfaceOf } from './surface.js';

const releases = (await readdir(import.meta.dirname)).filter((name) => /^\d/.test(name));

const namesIn = (lines: string[]) =>
  lines.flatMap((line) => {
    const [what, members] = line.split(/:(.*)/);
    return members.split(' ').map((member) => `${what} ${member}`);
  });

describe.each(releases)('release %s', async (release) => {
  const project = await packedProject({ files: [`released/${release}`] });

  test('no export, member, code, command or flag has gone', async () => {
    const released = (await readFile(join(project.cwd, 'surface.txt'), 'utf8')).trim().split('\n');
    const today = new Set(namesIn(await surfaceOf(project.cwd)));
    expect(namesIn(released).filter((name) => !today.has(name))).toEqual([]);
  });

  test('its program compiles and runs', async () => {
    const types = ['--types', 'node', '--typeRoots', join(projectRoot, 'node_modules/@types')];
    const options = ['--strict', '--module', 'node16', '--target', 'es2022', ...types];
    await succeed(join(projectRoot, 'node_modules/.bin/tsc'), [...options, 'program.mts'], { cwd: project.cwd });
    expect(await project.node('program.mjs')).toBe('ok\n');
  });
});
