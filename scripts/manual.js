import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** The README and each page of `docs/`. */
export function pages() {
  const paths = ['README.md', ...readdirSync(join(root, 'docs')).map((file) => `docs/${file}`)];
  return paths
    .filter((page) => page.endsWith('.md'))
    .map((page) => ({ page, text: readFileSync(join(root, page), 'utf8') }));
}

/** Every TypeScript block. One that needs a real network or a browser, or never ends, is fenced as `ts no-run`. */
export function codeBlocks() {
  return pages().flatMap(({ page, text }) =>
    [...text.matchAll(/^ *```(?:ts|typescript)( no-run)?\n(.*?)^ *```/gms)].map(({ 1: noRun, 2: code, index }) => ({
      page,
      firstLine: text.slice(0, index).split('\n').length + 1,
      code,
      runs: noRun === undefined,
    })),
  );
}
