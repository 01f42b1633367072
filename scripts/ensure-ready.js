// Lets `npm start` and `npm test` be the first command typed in a fresh clone.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(purpose, command) {
  console.error(`${purpose}...`);
  const { status, stdout, stderr } = spawnSync(`npm ${command}`, { cwd: root, shell: true, encoding: 'utf8' });
  if (status === 0) return;
  console.error(stdout, stderr);
  process.exit(status ?? 1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  npm('Installing dependencies', 'ci --include=dev --ignore-scripts');
}

// Declarations take far longer to build than the code, and only the release tests read them.
const withTypes = process.argv.includes('--types');
if (withTypes || process.argv.includes('--build')) {
  const sources = ['src', 'scripts/build'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  const newest = Math.max(...[...sources, 'package.json', 'tsup.config.ts'].map(modified));
  const stale = modified(withTypes ? 'dist/index.d.ts' : 'dist/index.js') < newest;
  if (stale) npm('Building', withTypes ? 'run build' : 'run build -- --no-dts');
}
