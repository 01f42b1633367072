import { InvalidInputError, type NeoError, NetworkError, TimeoutError } from '../../core/errors.js';
import { RpcError } from '../../core/rpc/errors.js';
import { HttpError } from '../errors.js';

const INTERNAL_ERROR = -32603;
/** "Limit exceeded", as providers' gateways number it. */
const LIMIT_EXCEEDED = -32005;
/** The request could not be read, or was not allowed. */
const TURNED_AWAY = [-32700, -32600, -32601, -32602, -600];

const unsent = /* @__PURE__ */ new WeakSet<object>();
const garbled = /* @__PURE__ */ new WeakSet<object>();

/** Marks a failure that came before the request left this machine. */
export function neverSent(error: NeoError): NeoError {
  unsent.add(error);
  return error;
}

/** Marks a failure to read an answer that was no JSON-RPC reply at all, such as a gateway's page. */
export function notAReply(error: NeoError): NeoError {
  garbled.add(error);
  return error;
}

export function asksToSlowDown(error: unknown): boolean {
  if (error instanceof HttpError) return error.status === 429 || error.retryAfter !== undefined;
  return error instanceof RpcError && (error.rpcCode === LIMIT_EXCEEDED || error.rpcCode === 429);
}

/** JSON-RPC leaves these numbers to the server. No Neo node uses them, so they come from what stands in front of one. */
export const isFromGateway = (error: unknown): boolean =>
  error instanceof RpcError && ((error.rpcCode <= -32000 && error.rpcCode >= -32099) || error.rpcCode === 429);

/** Whether a failure says nothing about the call itself, so that the same call may succeed later or elsewhere. */
export function isTransient(error: unknown): error is NeoError {
  if (error instanceof RpcError) return error.rpcCode === INTERNAL_ERROR || isFromGateway(error);
  return error instanceof NetworkError || error instanceof TimeoutError || garbled.has(error as object);
}

/** Whether a smaller batch might have been answered. A server that cannot be reached says nothing on that. */
export function mayBlameTheBatch(error: NeoError): boolean {
  if (error instanceof HttpError) return error.status <= 501;
  return !['NETWORK', 'CONNECTION_LOST', 'WRONG_NETWORK'].includes(error.code);
}

/** Whether a node may have taken what was sent, although the call failed. It is `false` only with proof. */
export function mayHaveArrived(error: unknown): boolean {
  if (error instanceof RpcError) {
    const isRefusal = error.rpcCode <= -500 && error.rpcCode >= -512;
    return !isRefusal && !TURNED_AWAY.includes(error.rpcCode);
  }
  return !(error instanceof InvalidInputError) && !unsent.has(error as object);
}
