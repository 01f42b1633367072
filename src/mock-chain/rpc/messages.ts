import { NeoError, messageOf, quote } from '../../core/errors.js';
import { type Json, type JsonObject, isJsonObject, parseJson, stringifyJson } from '../../core/json/text.js';
import { RpcError, standardRpcError } from '../../core/rpc/errors.js';
import type { RpcServer } from './server.js';
import type { Subscriber } from './subscriber.js';

const MAX_BATCH_CALLS = 100;

type Call = JsonObject & { readonly method?: string; readonly params?: readonly Json[] | null };

export function errorReply({ rpcCode, rpcMessage, data }: RpcError, id: Json = null): string {
  return stringifyJson({ id, jsonrpc: '2.0', error: { code: rpcCode, message: rpcMessage, ...(data && { data }) } });
}

function isCall(call: Json): call is Call {
  if (!isJsonObject(call)) return false;
  const { method, params, id = null } = call;
  return typeof (method ?? '') === 'string' && Array.isArray(params ?? []) && (id === null || typeof id !== 'object');
}

function parseCalls(message: Uint8Array): Call | Call[] {
  const refuse = (problem: string): RpcError => standardRpcError('RPC_PARSE_ERROR', problem);
  let parsed: Json;
  try {
    parsed = parseJson(message, 'the request');
  } catch (error) {
    throw error instanceof NeoError ? refuse(error.message) : error;
  }
  const calls = (Array.isArray(parsed) ? parsed : [parsed]) as Json[];
  if (calls.length === 0) throw refuse('empty request');
  if (calls.length > MAX_BATCH_CALLS)
    throw refuse(`the number of requests in batch shouldn't exceed ${MAX_BATCH_CALLS}`);
  if (!calls.every(isCall))
    throw refuse(
      'a request must be an object with a method, an array of params, and an id that is not an object or an array',
    );
  return parsed as Call | Call[];
}

async function answerCall(
  server: RpcServer,
  { jsonrpc, id = null, method, params }: Call,
  subscriber?: Subscriber,
): Promise<string> {
  try {
    if (jsonrpc !== '2.0') {
      throw standardRpcError(
        'RPC_INVALID_PARAMS',
        `problem parsing JSON: invalid version, expected 2.0 got ${quote(jsonrpc)}`,
      );
    }
    return stringifyJson({ id, jsonrpc, result: await server.call(method ?? '', params ?? [], subscriber) });
  } catch (error) {
    return errorReply(asRpcError(error), id);
  }
}

function asRpcError(error: unknown): RpcError {
  return error instanceof RpcError ? error : standardRpcError('RPC_INTERNAL_ERROR', messageOf(error));
}

/** The reply to a JSON-RPC message, which is one call or a batch. It never rejects. */
export async function answerMessage(server: RpcServer, message: Uint8Array, subscriber?: Subscriber): Promise<string> {
  try {
    const calls = parseCalls(message);
    if (!Array.isArray(calls)) return await answerCall(server, calls, subscriber);
    const replies: string[] = [];
    for (const call of calls) replies.push(await answerCall(server, call, subscriber));
    return `[${replies.join(',')}]`;
  } catch (error) {
    return errorReply(asRpcError(error));
  }
}
