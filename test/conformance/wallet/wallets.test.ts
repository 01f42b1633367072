import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { Wallet } from '@org/neo-sdk';

const vector = (name: string) => readFile(new URL(`../../../../shared/vectors/wallets/${name}`, import.meta.url));
const owner = 'Nhfg3TbpwogLvDGVvAvqyThbsHgoSUKwtn';

test.each([
  ['wallet1.json', 'one', owner],
  ['testwallet.json', 'testpass', 'Nfyz4KcsgYepRJw1W5C2uKCi6QWKf7v6gG'],
])('%s opens with its password and is saved unchanged', async (name, password, address) => {
  const file = await vector(name);
  const wallet = Wallet.parse(file);
  expect((await wallet.unlock(address, password)).address).toBe(address);
  await expect(wallet.unlock(address, 'other')).rejects.toMatchObject({ code: 'WRONG_PASSWORD' });
  expect(wallet.serialize().trim()).toBe(file.toString().trim());
});

test("wallet1.json's second account is multi-signature", async () => {
  const wallet = Wallet.parse(await vector('wallet1.json'));
  const { address, scriptHash, kind, m, publicKeys } = wallet.accounts[1];
  expect([address, kind, m, publicKeys.length]).toEqual(['NVTiAjNgagDkTr5HTzDmQP9kPwPHN5BgVq', 'multisig', 3, 4]);
  expect(await wallet.unlockMultisig(address, 'one')).toMatchObject({ scriptHash, members: [{ address: owner }] });
});

test('a Neo Legacy wallet is named as one, and its key is taken only on request', async () => {
  const file = await vector('testwallet_NEO2.json');
  expect(() => Wallet.parse(file)).toThrow('This is a Neo Legacy wallet');
  expect((await Wallet.unlockLegacy(file, 'one')).address).toBe(owner);
});
