import { existsSync } from 'node:fs';
import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { Account } from '../../core/keys/account.js';
import { Wallet } from '../../wallet/wallet.js';
import type { Context } from '../context.js';
import { readNewPassword } from '../terminal/password.js';
import { table } from '../terminal/text.js';

export async function createWallet(context: Context, path: string, { label }: { label?: string }): Promise<void> {
  if (existsSync(path)) throw new InvalidInputError(`${quote(path)} exists, and may hold keys. Choose another name.`);
  const password = await readNewPassword();
  const wallet = Wallet.create();
  const { address } = await wallet.add(Account.generate(), password, { label, isDefault: true });
  await wallet.save(path);
  context.print({ path, address }, address);
}

export async function listAccounts(context: Context, path: string): Promise<void> {
  const { accounts } = await Wallet.open(path);
  const rows = accounts.map(({ address, kind, m, publicKeys, isDefault, locked, hasKey, label = '' }) => {
    const marks = [isDefault && 'default', locked && 'locked', !hasKey && 'no key'].filter(Boolean);
    return [address, kind === 'multisig' ? `${m} of ${publicKeys.length}` : kind, marks.join(', '), label];
  });
  context.print(
    accounts.map(({ address, label = null, kind, m, publicKeys, isDefault, locked, hasKey }) => {
      return { address, label, kind, m, publicKeys: publicKeys.map(bytesToHex), isDefault, locked, hasKey };
    }),
    table([['Address', 'Kind', 'Marks', 'Label'], ...rows]),
  );
}
