import { decodeBlock, hashBlock } from '../../core/block/block.js';
import { merkleRoot } from '../../core/block/merkle.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import type { HashedBlock } from '../ledger/index.js';
import { lie } from './source.js';

/** The block in a reply to `getblock`. It must be the one that was asked for, and hold the transactions it names. */
export function blockIn(reply: Json, heightOrHash: number | Hash256): HashedBlock {
  const block = decodeBlock(json.readJson(json.base64, reply, 'the reply to getblock'));
  const blockHash = hashBlock(block);
  if (heightOrHash !== block.index && heightOrHash !== blockHash) {
    throw lie(`it gave block ${block.index} (${blockHash}) for block ${heightOrHash}`);
  }
  if (merkleRoot(block.transactions.map(hashTransaction)) !== block.merkleRoot) {
    throw lie(`the transactions of its block ${block.index} do not match the block's Merkle root`);
  }
  return { block, blockHash };
}
