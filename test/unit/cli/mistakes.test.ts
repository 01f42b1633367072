import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { MockChain } from '@org/neo-sdk/testing';
import { projectRoot } from '../../support/run.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { commandsIn } from './in-process.js';

const chain = await MockChain.create();
afterAll(() => chain.close());
const [alice, bob] = chain.accounts;
const wif = alice.exportWif();
const { attempt, output, failure } = commandsIn({ NEO_SDK_RPC: (await chain.listen()).url, NEO_SDK_WIF: wif });
const vault = join(projectRoot, 'examples/contract-tests/vault/vault');

test.each([[[wif]], [['wallet', wif]], [['balance', '--network', wif]], [['history', '--limit', wif]]])(
  'a key in the wrong place is not printed: case %#',
  async (args) => {
    const { code, stderr } = await attempt(args);
    expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining('<what looks like a key>') });
    expect(stderr).not.toContain(wif.slice(0, 12));
  },
);

test('the wrong network is named as it was typed', async () => {
  expect(await failure(['query', 'height', '--network', 'mainnet'])).toMatch(/56753.*--network .*MainNet/);
});

test('a deployment that fails for want of data says how to give it', async () => {
  expect(await failure(['deploy', `${vault}.nef`, '--yes'])).toContain('--data');
});

test('a file of the wrong kind is named', async () => {
  const [nef, manifest] = [`${vault}.nef`, `${vault}.manifest.json`];
  expect(await failure(['deploy', manifest])).toMatch(/vault\.manifest\.json.*NEF/);
  expect(await failure(['deploy', nef, '--manifest', `${vault}.yml`])).toMatch(/vault\.yml.*manifest/);
  expect(await failure(['trace', `0x${'00'.repeat(32)}`, '--debug-info', manifest])).toContain('vault.manifest.json');
});

test('a file that is sent again does not look like a second payment', async () => {
  const path = join(await scratchFolder(), 'payment.json');
  await output(['transfer', '--to', bob.address, '--amount', '1', '--token', 'GAS', '--out', path]);
  await output(['tx', 'sign', path, '--yes']);
  const [first, second] = [await attempt(['tx', 'send', path, '--yes']), await attempt(['tx', 'send', path, '--yes'])];
  expect(second).toMatchObject({ code: 0, stdout: first.stdout });
  expect([first, second].map(({ stderr }) => stderr.includes('Sending'))).toEqual([true, false]);
});
