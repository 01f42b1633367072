import { Inspector } from '../../../src/mock-chain/debug/inspector.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { ONE_GAS, settings } from './network.js';
import type { Code } from './scripts.js';
import { type TransactionOptions, gifts, nextBlock, transactionOf } from './transactions.js';

export async function fundedLedger() {
  const genesis = Ledger.genesis(settings);
  return genesis.importBlock(await nextBlock(genesis, [await gifts()]));
}

export async function mine(ledger: Ledger, script: Code, options?: TransactionOptions) {
  return ledger.importBlock(await nextBlock(ledger, [await transactionOf(script, options)]));
}

export async function dryRun(ledger: Ledger, script: Code, options = {}) {
  return ledger.invoke({ transaction: await transactionOf(script), gasLimit: 20n * ONE_GAS, ...options });
}

export const integer = (value: number | bigint) => ({ type: 'Integer', value: BigInt(value) }) as const;
export const text = (value: string) => ({ type: 'ByteString', value: new TextEncoder().encode(value) }) as const;

export async function traceOf(ledger: Ledger, script: Code) {
  const invocation = { transaction: await transactionOf(script), gasLimit: 20n * ONE_GAS };
  const inspector = new Inspector({ coverage: false, gas: false });
  return inspector.trace((observers) => ledger.invoke({ ...invocation, ...observers }))[0];
}
