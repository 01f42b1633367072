import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const checkout = fileURLToPath(new URL('..', import.meta.url));

/** The README, the changelog, each page of `docs/` and each example's README, of the checkout or an installed package. */
export function pages(root = checkout) {
  const docs = readdirSync(join(root, 'docs')).map((file) => `docs/${file}`);
  const examples = readdirSync(join(root, 'examples')).map((folder) => `examples/${folder}/README.md`);
  return ['README.md', 'CHANGELOG.md', ...docs, ...examples]
    .filter((page) => page.endsWith('.md') && existsSync(join(root, page)))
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

const withoutBlocks = (text) => text.replace(/^ *```.*?^ *```/gms, '');

/** The anchors that GitHub and npm give to a page's headings. A repeated one gets a number. */
function anchorsOf(text) {
  const anchors = new Set();
  for (const { 1: heading } of withoutBlocks(text).matchAll(/^#+ (.*)$/gm)) {
    const words = heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, '');
    const name = words.replaceAll(' ', '-');
    let anchor = name;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${name}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** Every link of the pages that stays inside the package, and whether its file and its heading exist. */
export function links(root = checkout) {
  return pages(root).flatMap(({ page, text }) =>
    [...withoutBlocks(text).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(({ 1: target }) => {
      const [path, anchor] = target.split('#');
      const file = path === '' ? join(root, page) : join(root, page, '..', path);
      const exists = file.startsWith(root) && existsSync(file);
      const alive = exists && (anchor === undefined || anchorsOf(readFileSync(file, 'utf8')).has(anchor));
      return { page, target, alive };
    }),
  );
}
