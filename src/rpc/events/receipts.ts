import { ClosedError, DecodeError, type NeoError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import type { RpcClient } from '../client/client.js';
import { type Receipt, TransactionError, faultOf, ignoreUnknown } from '../errors.js';
import { persist } from './watch.js';

/** A wait gives up on a node that has been failing for this long. */
const OUTAGE_LIMIT = 60_000;

/** Transactions of which at most one can be mined. */
export interface Race {
  /** The first is the one that errors speak of. The list is read anew for each block. */
  readonly hashes: () => readonly Hash256[];
  readonly validUntilBlock: number | undefined;
}

async function findMined(rpc: RpcClient, { hashes }: Race, signal: AbortSignal): Promise<Receipt | undefined> {
  for (const hash of hashes()) {
    const blockIndex = await rpc.getTransactionHeight(hash, { signal }).catch(ignoreUnknown);
    if (blockIndex === undefined) continue;
    const [execution] = (await rpc.getApplicationLog(hash, { signal })).executions;
    if (execution === undefined) throw new DecodeError(`The node's log of transaction ${hash} is empty.`);
    return { ...execution, hash, blockIndex };
  }
  return undefined;
}

/** The receipt of whichever transaction is mined, FAULT or not. */
export function firstMined(rpc: RpcClient, race: Race, options: WaitOptions = {}): Promise<Receipt> {
  const { validUntilBlock = Infinity } = race;
  const hash = race.hashes()[0]!;
  let failingSince: number | undefined;
  const onError = (error: NeoError): void => {
    if (Date.now() - (failingSince ??= Date.now()) > OUTAGE_LIMIT) throw error;
  };
  const follow = async (signal: AbortSignal): Promise<Receipt> => {
    const look = (): Promise<Receipt | undefined> => findMined(rpc, race, signal);
    let receipt = await look();
    if (receipt) return receipt;
    // Each height is known before the look that follows it, so the last valid block is always looked in.
    for await (const height of rpc.watchHeight({ signal, onError })) {
      if ((receipt = await look())) return receipt;
      failingSince = undefined;
      // After a failover, the node that was looked at may be behind the one that gave the height.
      if (height < validUntilBlock || (await rpc.getBlockCount({ signal })) <= validUntilBlock) continue;
      if ((receipt = await look())) return receipt;
      const message = `Transaction ${hash} expired: it was not mined by block ${validUntilBlock}, and never will be.`;
      throw new TransactionError('TRANSACTION_EXPIRED', message, hash, validUntilBlock);
    }
    throw new ClosedError(`The RPC client was closed while waiting for transaction ${hash}.`);
  };
  return withDeadline(options, `Waiting for transaction ${hash}`, (signal) =>
    persist(() => follow(signal), { signal, onError }),
  );
}

export function requireHalt(receipt: Receipt): Receipt {
  if (receipt.state === 'HALT') return receipt;
  throw faultOf(`Transaction ${receipt.hash} was mined in block ${receipt.blockIndex} and`, receipt.exception, receipt);
}
