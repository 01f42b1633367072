import { expect, test } from 'vitest';
import { key } from '../support/keys.js';
import { encryptAsTyped } from '../unit/wallet/csharp-key.js';
import { packedProject } from './packed.js';

const project = await packedProject({ files: ['wallets'], tools: ['@cityofzion/neon-core@5.10.1'] });

test("the packed package works with each wallet, and with other programs' contexts, files and passwords", async () => {
  const accounts = [1, 2].map(key).map((account, index) => ({
    address: account.address,
    label: ['first', 'second'][index],
    key: encryptAsTyped(account, 'cafe\u0301'),
    isdefault: index === 1,
  }));
  const file = JSON.stringify({ version: '3.0', scrypt: { n: 2, r: 1, p: 1 }, accounts });
  expect(JSON.parse(await project.node('rows.mjs', file))).toEqual({
    witnessesInReply: 1,
    restoredFee: true,
    payments: new Array(8).fill('HALT'),
    defaultLabel: 'second',
    unlocked: key(2).address,
  });
});
