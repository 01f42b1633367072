import { expect } from 'vitest';
import { SigningContext, signTransaction } from '@org/neo-sdk';
import { TestWallet } from '@org/neo-sdk/testing/wallet';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { transactionOfSize } from './ledger-device.js';
import { tampered } from './scene.js';

const alice = key(1);
const magic = 5;
const transaction = transactionOfSize(alice.scriptHash, 60);
const rpc = { getCachedVersion: async () => ({ protocol: { network: magic } }) };
let provider, reply;
const wallet = await tampered(await TestWallet.create({ rpc, accounts: alice }), (real) => {
  provider = real;
  return { sign: async () => JSON.parse(Buffer.from(reply).toString()) };
});
const sample = await provider.sign(SigningContext.create(transaction, magic).toWalletJSON());
const expected = SigningContext.parse(JSON.stringify(sample)).toTransaction();

fuzz("a wallet's signed context", [JSON.stringify(sample)], async (input) => {
  reply = input;
  expect(await signTransaction(transaction, wallet, magic)).toEqual(expected);
});

fuzz("a wallet's signed context, as a file", [JSON.stringify(sample)], (input) => SigningContext.parse(input));
