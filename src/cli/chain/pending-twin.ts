import { equalBytes } from '../../core/bytes.js';
import { NeoError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type Transaction, decodeTransaction } from '../../core/transaction/transaction.js';
import type { ChainSession } from './session.js';

const BATCH = 100;
const MAX_COMPARED = 500;

/**
 * A transaction in the node's pool with the same sender and script, as a command leaves that was interrupted and is
 * run again. Finding none proves nothing: the node may hide its pool, or have mined the first.
 */
export async function findPendingTwin({ rpc, wait }: ChainSession, ours: Transaction): Promise<Hash256 | undefined> {
  const isTwin = ({ signers, script }: Transaction): boolean =>
    signers[0]!.account === ours.signers[0]!.account && equalBytes(script, ours.script);
  try {
    const { verified, unverified } = await rpc.getRawMempool(wait);
    const hashes = [...verified, ...unverified].slice(0, MAX_COMPARED);
    for (let start = 0; start < hashes.length; start += BATCH) {
      const batch = hashes.slice(start, start + BATCH);
      const requests = batch.map((hash) => ({ method: 'getrawtransaction', params: [hash] }));
      const replies = await rpc.requestBatch(requests, wait);
      const index = replies.findIndex(
        (reply) => !(reply instanceof RpcError) && isTwin(decodeTransaction(json.base64.read(reply))),
      );
      if (index >= 0) return batch[index];
    }
  } catch (error) {
    if (!(error instanceof NeoError) || wait.signal.aborted) throw error;
  }
  return undefined;
}
