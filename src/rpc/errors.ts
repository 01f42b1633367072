import { NeoError, NetworkError } from '../core/errors.js';
import type { Hash256 } from '../core/hash.js';
import type { Execution } from '../core/rpc/application-log.js';
import { RpcError } from '../core/rpc/errors.js';
import type { Transaction } from '../core/transaction/transaction.js';

/** The outcome of a mined transaction. */
export interface Receipt extends Execution {
  readonly hash: Hash256;
  readonly blockIndex: number;
  /**
   * Present when no node gave the transaction's log, as a C# node without the ApplicationLogs plugin does not. The
   * block and `state` hold, but `notifications` is empty whatever happened, and `gasConsumed` is the system fee paid.
   */
  readonly logUnavailable?: true;
}

/** A server answered with an HTTP status in place of a JSON-RPC reply. */
export class HttpError extends NetworkError {
  constructor(
    message: string,
    readonly status: number,
    /** The milliseconds that the server asked to be left alone for. */
    readonly retryAfter?: number,
    options?: ErrorOptions,
  ) {
    super(message, { ...options, code: 'HTTP_STATUS' });
  }
}

/** A script ended in FAULT. The code is `CALL_REFUSED` when a call with `failsIfFalse` returned `false`. */
export class ExecutionError extends NeoError {
  declare readonly code: 'EXECUTION_FAULT' | 'CALL_REFUSED';

  constructor(
    code: ExecutionError['code'],
    message: string,
    /** The VM's own words. */
    readonly exception: string,
    /** Present when the transaction was mined, and so paid its fees. Absent after a read or a dry run. */
    readonly receipt?: Receipt,
  ) {
    super(code, message);
  }
}

/** A signed transaction was not mined, or, with `SEND_UNCONFIRMED`, may still be. */
export class TransactionError extends NeoError {
  declare readonly code: 'TRANSACTION_EXPIRED' | 'TRANSACTION_REPLACED' | 'SEND_UNCONFIRMED';
  /** With `SEND_UNCONFIRMED`: the signed transaction, which `Actor.settle` sends again and waits for. */
  declare readonly transaction?: Transaction;
  /** With `TRANSACTION_REPLACED`: the transaction that was mined in its place. */
  declare readonly replacedBy?: Hash256;

  constructor(
    code: TransactionError['code'],
    message: string,
    readonly hash: Hash256,
    /** The last block that may hold it. */
    readonly validUntilBlock: number | undefined,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

/** No node could tell whether a transaction was mined, or how it ended. Sending another may pay twice. */
export class OutcomeUnknownError extends NeoError {
  declare readonly code: 'OUTCOME_UNKNOWN';

  constructor(
    message: string,
    readonly hash: Hash256,
    /** The last block that may hold it. */
    readonly validUntilBlock: number | undefined,
    /** Present when it is known to be in this block, and only its success is in doubt. */
    readonly blockIndex?: number,
    options?: ErrorOptions,
  ) {
    super('OUTCOME_UNKNOWN', message, options);
  }
}

/** `activity` starts the sentence, as in "The dry run". */
export function faultOf(activity: string, exception = 'no reason given', receipt?: Receipt): ExecutionError {
  return new ExecutionError('EXECUTION_FAULT', `${activity} ended in FAULT: ${exception}`, exception, receipt);
}

/** Whether a node lacks what was asked for. Older nodes use -100 for all such errors, and C# ones -32602 for a log. */
export function isUnknown(error: unknown): boolean {
  if (!(error instanceof RpcError)) return false;
  const { rpcCode, message } = error;
  return (rpcCode <= -100 && rpcCode >= -109) || (rpcCode === -32602 && /unknown (transaction|block)/i.test(message));
}

/** For `catch`: what the node does not know becomes `undefined`. */
export function ignoreUnknown(error: unknown): undefined {
  if (isUnknown(error)) return undefined;
  throw error;
}

/** For `catch`: where an answer would only add to what is known, any failure to get it becomes `undefined`. */
export function ignoreTrouble(error: unknown): undefined {
  if (error instanceof NeoError) return undefined;
  throw error;
}

// Nodes from before the standard codes give one number for every refusal, and the cause in words.
export const isAlreadyKnown = ({ rpcCode, message }: RpcError): boolean =>
  rpcCode === -501 || rpcCode === -503 || (rpcCode === -500 && /AlreadyExists|AlreadyInPool/.test(message));

/** Whether a script ran out of GAS, in the words of neo-go or of the C# node. */
export const isOutOfGas = (exception: string): boolean =>
  /gas limit (is )?exceeded|insufficient gas\.?$/i.test(exception);
