import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Account, Wallet, bytesToHex } from '@org/neo-sdk';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { commandsIn, neoSdk } from './in-process.js';

const { output, failure } = commandsIn({ NEO_SDK_PASSWORD: 'secret' });
const PHRASE = `${'abandon '.repeat(11)}about`;

async function cheapWallet() {
  const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
  await wallet.add(key(1), 'secret');
  const path = join(await scratchFolder(), 'wallet.json');
  await wallet.save(path);
  return path;
}

test('a WIF comes from standard input, also as Windows writes it, and goes out again', async () => {
  const path = await cheapWallet();
  const wif = key(2).exportWif();
  expect(await output(['wallet', 'import', path], { input: Buffer.from(`\ufeff${wif}\r\n`, 'utf16le') })).toBe(
    key(2).address,
  );
  expect(await output(['wallet', 'export', path, '--account', key(2).address, '--format', 'wif'])).toBe(wif);
  expect(await output(['wallet', 'public-key', path])).toBe(bytesToHex(key(1).publicKey));
});

test('a NEP-2 key is typed unseen, with its own password, and is exported at the standard cost', async () => {
  // From neo-go, internal/keytestcases.
  const nep2 = '6PYUUUFei9PBBfVkSn8q7hFCnewWFRBKPxcn6Kz6Bmk3FqWyLyuTQE2XFH';
  const { address } = Account.fromWif('L1QqQJnpBwbsPGAuutuzPTac8piqvbR1HRjrY5qHup48TBCBFe4g');
  const path = await cheapWallet();
  const answers = [nep2, 'city of zion', 'secret'];
  expect(await neoSdk(['wallet', 'import', path], { answer: () => answers.shift() })).toEqual({
    code: 0,
    stdout: `${address}\n`,
    stderr: "WIF, NEP-2 key or phrase: \nThe NEP-2 key's password: \nThe wallet's password: \n",
  });
  const wallet = await Wallet.open(path);
  await wallet.changePassword('secret', 'city of zion');
  await wallet.save(path);
  expect(
    await output(['wallet', 'export', path, '--account', address], { env: { NEO_SDK_PASSWORD: 'city of zion' } }),
  ).toBe(nep2);
});

test("a phrase's convention is never guessed", async () => {
  const path = await cheapWallet();
  expect(await failure(['wallet', 'import', path], { input: PHRASE })).toMatch(
    /slip10 for NYqCjmV8.*bip32 for NcRD1wWa/,
  );
  const args = ['wallet', 'import', path, '--convention', 'bip32'];
  expect(await output(args, { input: PHRASE.replaceAll(' ', '\n') })).toBe('NcRD1wWaG1dfKJqTsR6Zw4K1yU9ggu5E7K');
});

test('a wrong password, a wrong key or a key as the argument changes nothing and is not repeated', async () => {
  const path = await cheapWallet();
  const [saved, wif] = [await readFile(path), key(2).exportWif()];
  const errors = [
    await failure(['wallet', 'import', path], { input: wif, env: { NEO_SDK_PASSWORD: 'slip' } }),
    await failure(['wallet', 'import', path], { input: `${wif}x` }),
    await failure(['wallet', 'import', path], { input: `${wif} ${wif}` }),
    await failure(['wallet', 'import', wif], { input: wif }),
    await failure(['wallet', 'import', PHRASE], { input: wif }),
    await failure(['wallet', 'multisig', path, '--min', '1', wif]),
  ];
  expect(errors.join()).not.toMatch(new RegExp(`${wif.slice(5, 25)}|abandon|slip`));
  expect([await readFile(path), await readdir(join(path, '..'))]).toEqual([saved, ['wallet.json']]);
});
