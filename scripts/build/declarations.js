// Lets the declarations compile in any project, and copies them for `require`.
import { readFile, readdir, writeFile } from 'node:fs/promises';

// `Symbol.asyncDispose` is in no `lib` before ESNext.
const DISPOSABLE = '/// <reference lib="esnext.disposable" />\n';
// A project for browsers has no Node types, and no use for the few members that name them.
const NODE_IMPORT = /^import .* from 'node:.*';$/gm;

export async function finishDeclarations() {
  for (const file of (await readdir('dist')).filter((name) => name.endsWith('.d.ts'))) {
    const built = await readFile(`dist/${file}`, 'utf8');
    const declarations = DISPOSABLE + built.replace(NODE_IMPORT, '// @ts-ignore\n$&');
    await writeFile(`dist/${file}`, declarations);
    await writeFile(`dist/${file.replace(/ts$/, 'cts')}`, declarations.replace(/('\.\/[^']+)\.js'/g, "$1.cjs'"));
  }
}
