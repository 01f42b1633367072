// Node loads our ES modules through require(), but TypeScript's `node16` mode refuses to. So `require` gets entry
// files of its own, which hand over the very same modules, and a copy of the declarations.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

const root = new URL('../', import.meta.url);
const dist = new URL('dist/', root);
const { exports } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));

for (const { require, default: esm } of Object.values(exports)) {
  if (require === undefined) continue;
  writeFileSync(new URL(require.default, root), `module.exports = require('./${basename(esm.default)}');\n`);
}

for (const file of readdirSync(dist).filter((name) => name.endsWith('.d.ts'))) {
  const declarations = readFileSync(new URL(file, dist), 'utf8').replace(/('\.\/[^']+)\.js'/g, "$1.cjs'");
  writeFileSync(new URL(file.replace(/ts$/, 'cts'), dist), declarations);
}
