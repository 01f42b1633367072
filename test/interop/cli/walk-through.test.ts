import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot, startDev, succeed } from '../../support/run.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { NeoGo } from '../nodes/neo-go.js';

const BINARY = join(projectRoot, 'dist/cli.js');
const page = await readFile(join(projectRoot, 'docs/cli.md'), 'utf8');

/** Puts the examples where a global install would, and gives npm's prefix. The page may use no other file of ours. */
async function installExamples() {
  const { name, files } = JSON.parse(await readFile(join(projectRoot, 'package.json'), 'utf8'));
  expect(files).toContain('examples');
  const prefix = await scratchFolder();
  await cp(join(projectRoot, 'examples'), join(prefix, 'lib/node_modules', name, 'examples'), { recursive: true });
  return prefix;
}

/** Runs the page's shell blocks up to a heading, less the first, which only sets what `settings` do. */
async function follow(lastHeading: string, settings: Record<string, string>) {
  const cwd = await scratchFolder();
  const npmPrefix = await installExamples();
  await mkdir(join(cwd, 'bin'));
  await writeFile(join(cwd, 'bin/neo-sdk'), `#!/bin/sh\nexec '${process.execPath}' '${BINARY}' "$@"\n`, {
    mode: 0o755,
  });
  const blocks = [...page.split(lastHeading)[0].matchAll(/```sh\n(.*?)```/gs)].slice(1).map(([, block]) => block);
  const env = {
    ...settings,
    npm_config_prefix: npmPrefix,
    npm_config_update_notifier: 'false',
    NEO_SDK_PASSWORD: 'walk',
    PATH: join(cwd, 'bin') + delimiter + process.env.PATH,
  };
  const shown = await succeed('sh', ['-euc', `unset NEO_SDK_NETWORK NEO_SDK_NNS\n${blocks.join('')}`], { cwd, env });
  expect(shown).toMatch(/^Tokens +100 GAS\n.*^Status +HALT\n.*Z +\+1\.5 GAS +from N/ms);
  expect(shown).toMatch(/^500000000\n.*^"feed" {2}"none"\n.*Vault\.onNEP17Payment.*event Deposit/ms);
  expect(shown).toMatch(/^Tokens +3\.5 GAS$/m);
  return { cwd, shown };
}

test("the manual's walk-through works with the built binary alone", async () => {
  const dev = await startDev(BINARY);
  onTestFinished(() => dev.stop());
  const settings = { NEO_SDK_RPC: dev.rpc, NEO_SDK_NEOFS: dev.neofs, FUNDER: dev.accounts[0].wif };
  const { cwd, shown } = await follow('## For every command', settings);
  expect(shown).toMatch(/19 B +\w+ +www\/css\/main\.css\n.*15 B +\w+ +www\/index\.html\n/);
  for (const path of ['index.html', 'css/main.css']) {
    expect(await readFile(join(cwd, 'copy', path))).toEqual(await readFile(join(cwd, 'site', path)));
  }
});

test("its chain's half works on neo-go", async () => {
  // With SaveInvocations, neo-go v0.122 leaves transactions out of transfer histories.
  const node = await NeoGo.start({ nns: true, application: { SaveInvocations: false } });
  onTestFinished(() => node.close());
  await follow('## Store a folder', { NEO_SDK_RPC: node.url, FUNDER: node.accounts[0].exportWif() });
});
