// The build for Jest, whose `require` cannot load ES modules. Node itself never uses it. Dependencies that exist only
// as ES modules are copied into it, with their licences.
import { mkdir, readFile, readdir, writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { build, transform } from 'esbuild';
import { entryPoints, nodeModules } from './entry-points.js';

const FOLDER = 'dist/commonjs';
const COPIED = ['@noble/ciphers', '@noble/curves', '@noble/hashes', '@scure/bip39', 'mime', 'uuid'];
// Under jsdom, Jest would take the browser stub of `ws`, which only throws.
COPIED.push('ws');

async function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const texts = [];
  for (const folder of [...folders].sort()) {
    const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    texts.push(`${folder.split('node_modules/').at(-1)}\n\n${await readFile(`${folder}/${file}`, 'utf8')}`);
  }
  return texts.join('\n\n');
}

export async function buildCommonJs() {
  const { dependencies } = JSON.parse(await readFile('package.json', 'utf8'));
  // esbuild shares code between entry points only in ES modules, so each file is converted afterwards.
  const { outputFiles, metafile } = await build({
    entryPoints,
    outdir: FOLDER,
    outExtension: { '.js': '.cjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    alias: nodeModules,
    external: Object.keys(dependencies).filter((name) => !COPIED.includes(name)),
    inject: ['scripts/build/hidden-globals.js'],
    metafile: true,
    write: false,
  });
  await mkdir(FOLDER, { recursive: true });
  for (const { path, text } of outputFiles) {
    const options = { format: 'cjs', platform: 'node', target: 'node20', supported: { 'dynamic-import': false } };
    const { code } = await transform(text, { ...options, banner: "'use strict';", logLevel: 'warning' });
    await writeFile(`${FOLDER}/${basename(path)}`, code);
  }
  await writeFile(`${FOLDER}/LICENSES.txt`, await licencesOf(Object.keys(metafile.inputs)));
}
