import { once } from 'node:events';
import { readFile, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Wallet } from '@org/neo-sdk';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { AS_TERMINAL, failure, json, output, run, start } from './binary.js';

const env = { NEO_SDK_PASSWORD: 'correct horse' };

test('wallet create makes a private file that the password opens, and never replaces one', async () => {
  const path = join(await scratchFolder(), 'wallet.json');
  const address = await output(['wallet', 'create', path, '--label', 'savings'], { env });
  expect((await stat(path)).mode & 0o777).toBe(0o600);
  const saved = await readFile(path);
  expect((await Wallet.parse(saved).unlock(address, env.NEO_SDK_PASSWORD)).address).toBe(address);
  expect(await json(['wallet', 'list', path])).toMatchObject([{ address, label: 'savings', isDefault: true }]);
  expect(await failure(['wallet', 'create', path], { env })).toContain('exists');
  expect(await readFile(path)).toEqual(saved);
});

test('a password is typed twice and never shown', async () => {
  const cwd = await scratchFolder();
  const { child, result } = start(['wallet', 'create', 'wallet.json'], { cwd, preload: AS_TERMINAL });
  await once(child.stderr, 'data');
  child.stdin.write('sécret\rsécret\r');
  const { code, stdout, stderr } = await result;
  expect({ code, stderr }).toEqual({ code: 0, stderr: 'New password: \nAgain: \n' });
  const wallet = await Wallet.open(join(cwd, 'wallet.json'));
  expect(`${(await wallet.unlock(stdout, 'sécret')).address}\n`).toBe(stdout);
});

test.each([
  [{}, 1, 'Put it in NEO_SDK_PASSWORD'],
  [{ env: { NEO_SDK_PASSWORD: '' } }, 1, 'empty'],
  [{ preload: AS_TERMINAL, input: 'one\rtwo\r' }, 1, 'differ'],
  [{ preload: AS_TERMINAL, input: 'one\x03' }, 130, 'No password'],
])('with no good password, nothing is written (%#)', async (options, code, text) => {
  const cwd = await scratchFolder();
  const result = await run(['wallet', 'create', 'wallet.json'], { cwd, ...options });
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(text) });
  expect(await readdir(cwd)).toEqual([]);
});

test('wallet list reads a UTF-16 file, and shows each kind of account', async () => {
  const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
  await wallet.addMultisig({ m: 2, publicKeys: [1, 3, 4].map((n) => key(n).publicKey), label: 'a\x1b[31mb' });
  wallet.addWatchOnly(key(2).address);
  const path = join(await scratchFolder(), 'wallet.json');
  await writeFile(path, `\ufeff${wallet.serialize()}`, 'utf16le');
  expect((await output(['wallet', 'list', path])).split('\n')).toEqual([
    'Address                             Kind     Marks   Label',
    'NfQwkD1Qtkvo5s5gWw95mdGSUmhU5Csovt  2 of 3   no key  a\\u001b[31mb',
    `${key(2).address}  address  no key`,
  ]);
  expect(await failure(['wallet', 'list', `${path}.missing`])).toContain('no such file');
});
