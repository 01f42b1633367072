import { DecodeError } from '../../core/errors.js';
import { type Json, type JsonObject, isJsonObject, stringifyJson } from '../../core/json/text.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { Endpoint } from './url.js';

/** The most calls that neo-go takes in one batch. */
export const MAX_BATCH_SIZE = 100;

export const requestOf = (id: number, method: string, params: readonly Json[]): JsonObject => ({
  jsonrpc: '2.0',
  id,
  method,
  params,
});

export function errorOf(reply: Json | undefined): RpcError | undefined {
  if (!isJsonObject(reply) || !isJsonObject(reply.error)) return undefined;
  const { code, message, data } = reply.error;
  if (typeof code !== 'number') return undefined;
  const text = (json: Json | undefined): string => (typeof json === 'string' ? json : stringifyJson(json ?? null));
  return new RpcError(code, text(message), (data ?? null) === null ? undefined : text(data));
}

/** The result of the reply to request `id`. A node that could not read a request answers with no ID. */
export function resultOf(reply: Json | undefined, id: number, { name }: Endpoint): Json {
  const error = errorOf(reply);
  if (error !== undefined) throw error;
  if (isJsonObject(reply) && reply.id === id && reply.result !== undefined) return reply.result;
  throw new DecodeError(`${name} did not answer with a JSON-RPC reply to the request. Is it a Neo node?`);
}

/** For `catch`: a node's error becomes a value, as in a batch. */
export function keepRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error;
  throw error;
}

export function replyTooLarge({ name, maxReplyBytes }: Endpoint): DecodeError {
  return new DecodeError(`A reply of ${name} is above ${maxReplyBytes} bytes. Ask for less, or raise maxReplyBytes.`, {
    code: 'REPLY_TOO_LARGE',
  });
}
