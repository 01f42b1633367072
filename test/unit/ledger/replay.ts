import { expect } from 'vitest';
import { base64ToBytes, decodeBlock, encodeBlock } from '../../../src/core/index.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { expectSameLog } from './comparison.js';
import { settings } from './network.js';

/** What a real node says of one block: its bytes in base64, its state root, and the executions of it and of each transaction. */
export interface RecordedBlock {
  block: string;
  stateRoot: string;
  executions: unknown[];
  transactions: unknown[][];
}

export const RECORDING = new URL('recorded-chain.json.br', import.meta.url);

/** Imports the blocks with every check, and compares the state root and the logs at each. */
export function replay(chain: RecordedBlock[]) {
  let ledger = Ledger.genesis(settings);
  expect(encodeBlock(ledger.block)).toEqual(base64ToBytes(chain[0].block));
  for (const [height, recorded] of chain.entries()) {
    const block = decodeBlock(base64ToBytes(recorded.block));
    if (height > 0) {
      expect(ledger.draftBlock(block).nextConsensus).toBe(block.nextConsensus);
      ledger = ledger.importBlock(block);
    }
    expectSameLog(ledger.log.executions, recorded.executions, `block ${height}`);
    expect(ledger.receipts).toHaveLength(recorded.transactions.length);
    ledger.receipts.forEach(({ execution }, index) =>
      expectSameLog([execution], recorded.transactions[index], `transaction ${index} of block ${height}`),
    );
    expect(ledger.storage.rootHash, `the state root of block ${height}`).toBe(recorded.stateRoot);
  }
  return ledger;
}
