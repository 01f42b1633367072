import { NO_BYTES, requireBytes, utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import { toBigInt } from '../../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { Execution } from '../../core/rpc/application-log.js';
import { ORACLE_RESPONSE_CODES, type OracleResponseCode } from '../../core/transaction/attribute.js';
import type { ChainNode } from '../node/chain-node.js';
import { oracleResponse, waitingRequest } from '../node/oracle-response.js';
import { type Response, isJsonObject, responseTo } from '../oracle/filter.js';
import { mineNow } from './mine-now.js';

/** A contract's request to the oracle that waits for its answer. */
export interface PendingOracleRequest {
  readonly id: bigint;
  readonly url: string;
  /** A JSONPath, which the oracle nodes apply before they answer. */
  readonly filter?: string | undefined;
  readonly callbackContract: Hash160;
  readonly callbackMethod: string;
}

/** What the oracle nodes fetch, or what they agree on. Text is sent as UTF-8. */
export interface OracleAnswer {
  /** The document at the request's URL. It is checked and filtered as a node does, which also decides the code. */
  readonly body?: string | Uint8Array | undefined;
  /**
   * What the contract receives, already filtered. A filter always gives a JSON array, so for a request that has one, a
   * JSON object is taken as the `body`.
   */
  readonly result?: string | Uint8Array | undefined;
  /** `Success` unless given. */
  readonly code?: OracleResponseCode | undefined;
}

export type OracleOutcome = Execution & { readonly hash: Hash256; readonly blockIndex: number };

const ANSWER_OPTIONS: OptionNames<OracleAnswer> = { body: true, result: true, code: true };

const bytesOf = (value: string | Uint8Array, what: string): Uint8Array =>
  typeof value === 'string' ? utf8ToBytes(value) : requireBytes(value, what);

export function pendingOracleRequests({ ledger }: ChainNode): PendingOracleRequest[] {
  return ledger.oracleRequests().map(({ id, url, filter, callbackContract, callbackMethod }) => ({
    id,
    url,
    ...(filter !== null && { filter }),
    callbackContract,
    callbackMethod,
  }));
}

function responseOf(answer: OracleAnswer, filter: string | null): Response {
  const { body, result, code } = requireKnownOptions(answer, ANSWER_OPTIONS, "An oracle's answer");
  if (body !== undefined) {
    if (result === undefined && code === undefined) return responseTo(bytesOf(body, 'The body'), filter);
    throw new InvalidInputError('An answer with a body cannot have a result or a code too: both follow from the body.');
  }
  const given = { code: code ?? 'Success', result: bytesOf(result ?? NO_BYTES, 'The result') };
  if (!Object.hasOwn(ORACLE_RESPONSE_CODES, given.code)) {
    const codes = Object.keys(ORACLE_RESPONSE_CODES).join(', ');
    throw new InvalidInputError(`The code must be one of ${codes}, not ${quote(code)}.`);
  }
  const isDocument = filter !== null && given.code === 'Success' && isJsonObject(given.result);
  return isDocument ? responseTo(given.result, filter) : given;
}

export function answerOracle(node: ChainNode, id: bigint, answer: OracleAnswer): OracleOutcome {
  const request = waitingRequest(node.ledger, toBigInt(id, 'The ID'));
  const { hash, height, execution } = mineNow(node, oracleResponse(node, request, responseOf(answer, request.filter)));
  const { results, stackError, ...outcome } = execution;
  return { ...outcome, hash, blockIndex: height };
}
