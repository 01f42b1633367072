import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { ignoreUnknown } from '../errors.js';
import { isNotOffered } from './ask-around.js';
import type { ChainReader } from './chain-reader.js';
import { attemptsWith, isRival } from './replacements.js';

const MAX_POOL_READS = 512;
const POOL_READS_AT_ONCE = 8;

/** The replacements of a transaction that another process has sent, and that the node still holds. */
export async function rivalsInPool(
  rpc: ChainReader,
  transaction: Transaction,
  signal: AbortSignal | undefined,
): Promise<Transaction[]> {
  const { verified, unverified } = await rpc.getRawMempool({ signal }).catch((error: unknown) => {
    if (isNotOffered(error)) return { verified: [], unverified: [] };
    throw error;
  });
  const known = attemptsWith(hashTransaction(transaction));
  const others = [...verified, ...unverified].filter((hash) => !known?.has(hash)).slice(0, MAX_POOL_READS);
  const rivals: Transaction[] = [];
  for (let start = 0; start < others.length; start += POOL_READS_AT_ONCE) {
    const hashes = others.slice(start, start + POOL_READS_AT_ONCE);
    const read = await Promise.all(hashes.map((hash) => rpc.getRawTransaction(hash, { signal }).catch(ignoreUnknown)));
    for (const other of read) if (other !== undefined && isRival(other, transaction)) rivals.push(other);
  }
  return rivals;
}
