import { type Transaction, hashBlock, signTransaction } from '../../../src/core/index.js';
import { signaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { ONE_GAS, alice, bob, carol, dave, id, settings, validator, validators } from './network.js';
import { type Code, code, gas, neo } from './scripts.js';

export interface TransactionOptions extends Partial<Omit<Transaction, 'signers'>> {
  /** Signers, each with the Global scope or as `[signer, scope fields]`. The first pays. */
  by?: unknown[];
}

let nextNonce = 1;

export function transactionOf(script: Code, { by = [alice], ...fields }: TransactionOptions = {}) {
  const scoped = by.map((entry) => (Array.isArray(entry) ? entry : [entry, { scopes: ['Global'] }]));
  const unsigned = {
    version: 0,
    nonce: nextNonce++,
    systemFee: 30n * ONE_GAS,
    networkFee: 3n * ONE_GAS,
    validUntilBlock: 1000,
    signers: scoped.map(([signer, scope]) => ({ account: signer.scriptHash, ...scope })),
    attributes: [],
    script: script.bytes,
    witnesses: [],
    ...fields,
  };
  return signTransaction(
    unsigned,
    scoped.map(([signer]) => signer),
    settings.magic,
  );
}

export async function signBlock(block, signer = validator) {
  const invocation = signaturesScript([await signer.sign(signingData(hashBlock(block), settings.magic))]);
  return { ...block, witness: { invocation, verification: validators.placeholder.verification } };
}

export const nextBlock = (ledger, transactions: Transaction[]) =>
  signBlock(ledger.draftBlock({ transactions, timestamp: ledger.block.timestamp + 1000 }));

/** Funds the four accounts out of what genesis minted. */
export const giving = code(
  ...[alice, bob, carol, dave].flatMap((account) => [
    gas.transfer(id(validators), id(account), 5_000_000n * ONE_GAS, null),
    neo.transfer(id(validators), id(account), 15_000_000, null),
  ]),
);

export const gifts = () => transactionOf(giving, { by: [validators] });
