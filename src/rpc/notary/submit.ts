import { throwIfAborted } from '../../core/deadline.js';
import type { Hash256 } from '../../core/hash.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { NotaryRequest } from '../../core/transaction/notary-request.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import type { ActorRpc } from '../actor/actor-rpc.js';
import { isFoundSomewhere, relay, unconfirmed } from '../actor/relay.js';
import { takeUnsent } from '../actor/unsent.js';
import type { RpcClient } from '../client/client.js';
import { type Receipt, TransactionError, ignoreUnknown } from '../errors.js';
import { type OutcomeOptions, follow } from '../outcome/follow.js';
import { requireHalt } from '../outcome/receipt.js';

/** What a `NotaryActor` needs of a client. */
export type NotaryRpc = ActorRpc &
  Pick<RpcClient, 'getRawNotaryPool' | 'getRawNotaryTransaction' | 'readMany' | 'submitNotaryRequest'>;

/** Which of a request's transactions was mined. */
export interface NotaryOutcome {
  readonly mined: 'main' | 'fallback';
  readonly receipt: Receipt;
}

/** Signatures that the notary service has been given. */
export interface SentNotaryRequest {
  /** Of the main transaction. */
  readonly hash: Hash256;
  /** One for each key that signed for the same account, so most often one. */
  readonly requests: readonly NotaryRequest[];
  /**
   * It sends again a request that the node has lost. It throws on FAULT, when neither transaction was mined in time,
   * and when no node can tell.
   */
  wait(options?: OutcomeOptions): Promise<NotaryOutcome>;
}

async function resendLost(rpc: NotaryRpc, requests: readonly NotaryRequest[], signal: AbortSignal): Promise<void> {
  for (const request of requests) {
    if (await rpc.getRawNotaryTransaction(hashTransaction(request.fallback), { signal }).catch(ignoreUnknown)) continue;
    const refusal = await relay(request.main, rpc.submitNotaryRequest(request, { signal }));
    if (refusal !== undefined) throw refusal;
  }
}

/** `isRepeat` says that an earlier attempt to submit the same requests may have arrived. */
export async function submitRequests(
  rpc: NotaryRpc,
  requests: readonly NotaryRequest[],
  isRepeat: boolean,
  signal: AbortSignal,
): Promise<SentNotaryRequest> {
  const { main } = requests[0]!;
  const hash = hashTransaction(main);
  throwIfAborted(signal);
  const madeAfter = takeUnsent(main);
  for (const [index, request] of requests.entries()) {
    const failure = await relay(main, rpc.submitNotaryRequest(request, { signal })).catch((error: Error) => error);
    if (failure === undefined) continue;
    // The node refuses a request that others have completed meanwhile, which is no failure.
    if ((await rpc.getTransactionHeight(hash, { signal }).catch(() => undefined)) !== undefined) break;
    const findFallback = (): Promise<unknown> =>
      rpc.getRawNotaryTransaction(hashTransaction(request.fallback), { signal });
    const isFirst = index === 0 && !isRepeat;
    if (isFirst && failure instanceof RpcError && (await isFoundSomewhere(findFallback))) continue;
    if (isFirst || failure instanceof TransactionError) throw failure;
    throw unconfirmed(main, 'may have signatures at the notary service, where others may complete it', failure);
  }
  const fallbacks = requests.map(({ fallback }) => hashTransaction(fallback));
  const resend = (waiting: AbortSignal): Promise<void> => resendLost(rpc, requests, waiting);
  return {
    hash,
    requests,
    async wait(options) {
      const receipt = await follow(rpc, { hash, transaction: main, madeAfter, fallbacks, resend }, options);
      return { mined: receipt.hash === hash ? 'main' : 'fallback', receipt: requireHalt(receipt) };
    },
  };
}
