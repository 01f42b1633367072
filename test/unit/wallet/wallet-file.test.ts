import files from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Wallet } from '@org/neo-sdk';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';

let folder: string;
let path: string;
beforeEach(async () => {
  folder = await scratchFolder();
  path = join(folder, 'wallet.json');
});
afterEach(() => vi.restoreAllMocks());

function watching(...keys: number[]) {
  const wallet = Wallet.create();
  for (const n of keys) wallet.addWatchOnly(key(n).address);
  return wallet;
}
const savedCount = async () => (await Wallet.open(path)).accounts.length;

test('a saved wallet is private to its owner, even over a file that was not', async () => {
  await files.writeFile(path, watching(1).serialize(), { mode: 0o644 });
  const wallet = await Wallet.open(pathToFileURL(path));
  wallet.addWatchOnly(key(2).address);
  await wallet.save(pathToFileURL(path));
  expect((await files.stat(path)).mode & 0o777).toBe(0o600);
  expect(await savedCount()).toBe(2);
  expect(await files.readdir(folder)).toEqual(['wallet.json']);
});

test('a write that fails midway leaves the old file whole, and nothing else', async () => {
  const wallet = watching(1);
  await wallet.save(path);
  wallet.addWatchOnly(key(2).address);
  const handle = await files.open(path);
  vi.spyOn(Object.getPrototypeOf(handle), 'writeFile').mockImplementationOnce(async function (text) {
    await this.write(text.slice(0, 50));
    throw new Error('ENOSPC: no space left on device');
  });
  await handle.close();
  await expect(wallet.save(path)).rejects.toMatchObject({
    code: 'WALLET_FILE',
    message: expect.stringContaining('no space left'),
  });
  expect(await savedCount()).toBe(1);
  expect(await files.readdir(folder)).toEqual(['wallet.json']);
  await wallet.save(path);
  expect(await savedCount()).toBe(2);
});

test("another wallet's file, or one changed meanwhile, is replaced only on request", async () => {
  await watching(1).save(path);
  await expect(watching().save(path)).rejects.toMatchObject({ code: 'WALLET_FILE_CHANGED' });
  const [first, second] = [await Wallet.open(path), await Wallet.open(path)];
  first.addWatchOnly(key(2).address);
  await first.save(path);
  await expect(second.save(path)).rejects.toMatchObject({ code: 'WALLET_FILE_CHANGED' });
  expect(await savedCount()).toBe(2);
  await second.save(path, { overwrite: true });
  expect(await savedCount()).toBe(1);
});

test('of saves started together, the last one stays', async () => {
  const wallet = watching();
  await Promise.all([1, 2, 3, 4, 5].map((n) => (wallet.addWatchOnly(key(n).address), wallet.save(path))));
  expect(await savedCount()).toBe(5);
});

test('saving through a symbolic link changes the file behind it', async () => {
  const link = join(folder, 'link.json');
  await watching(1).save(path);
  await files.symlink(path, link);
  const wallet = await Wallet.open(link);
  wallet.addWatchOnly(key(2).address);
  await wallet.save(link);
  expect((await files.lstat(link)).isSymbolicLink()).toBe(true);
  expect(await savedCount()).toBe(2);
});

test('a missing file or folder, a folder and an oversized file are named', async () => {
  await expect(Wallet.open(path)).rejects.toMatchObject({ code: 'WALLET_FILE', cause: { code: 'ENOENT' } });
  await expect(Wallet.open(folder)).rejects.toMatchObject({ code: 'WALLET_FILE', cause: { code: 'EISDIR' } });
  await expect(watching().save(join(folder, 'no', 'w.json'))).rejects.toThrow("Cannot find the wallet's folder");
  await expect(watching().save(folder, { overwrite: true })).rejects.toThrow('is not a plain file');
  await expect(Wallet.open(watching(1).serialize())).rejects.toThrow('use Wallet.parse');
  await files.writeFile(path, '');
  await files.truncate(path, 2 ** 32);
  await expect(Wallet.open(path)).rejects.toThrow('longer than');
});

test('where there are no files, the error says what to use', async () => {
  const { getBuiltinModule } = process;
  process.getBuiltinModule = undefined;
  const opening = Wallet.open(path);
  process.getBuiltinModule = getBuiltinModule;
  await expect(opening).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('Wallet.parse'),
  });
});
