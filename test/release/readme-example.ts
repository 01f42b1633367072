import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { projectRoot } from '../support/run.js';

/** The README's first example, and the output that its comments promise. */
export async function readmeExample() {
  const readme = await readFile(join(projectRoot, 'README.md'), 'utf8');
  const [, code] = /```ts\n(.*?)```/s.exec(readme);
  const promised = [...code.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, line]) => `${line}\n`);
  if (promised.length === 0) throw new Error("The README's example promises no output.");
  return { code, output: promised.join('') };
}
