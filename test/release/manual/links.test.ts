import { join } from 'node:path';
import { expect, test } from 'vitest';
import { links, pages } from '../../../scripts/manual.js';
import { packedProject } from '../packed.js';

const project = await packedProject();
const installed = join(project.cwd, 'node_modules/@org/neo-sdk');

test('the installed package has every page of the manual', () => {
  expect(pages(installed).map(({ page }) => page)).toEqual(pages().map(({ page }) => page));
});

test('no link of the installed README and manual is dead', () => {
  const all = links(installed);
  expect(all).toContainEqual({ page: 'README.md', target: 'docs/getting-started.md', alive: true });
  expect(all.filter(({ alive }) => !alive)).toEqual([]);
});
