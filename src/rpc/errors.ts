import { NeoError, NetworkError } from '../core/errors.js';
import type { Hash256 } from '../core/hash.js';
import type { Execution } from '../core/rpc/application-log.js';
import { RpcError } from '../core/rpc/errors.js';

/** The outcome of a mined transaction. */
export interface Receipt extends Execution {
  readonly hash: Hash256;
  readonly blockIndex: number;
}

/** A server answered with an HTTP status in place of a JSON-RPC reply. */
export class HttpError extends NetworkError {
  constructor(
    message: string,
    readonly status: number,
    /** The milliseconds that the server asked to be left alone for. */
    readonly retryAfter?: number,
  ) {
    super(message, { code: 'HTTP_STATUS' });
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

// Nodes from before the standard codes give one number for every refusal, and the cause in words.
export const isAlreadyKnown = ({ rpcCode, message }: RpcError): boolean =>
  rpcCode === -501 || rpcCode === -503 || (rpcCode === -500 && /AlreadyExists|AlreadyInPool/.test(message));
