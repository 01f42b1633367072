import { concatBytes } from '../../core/bytes.js';
import { throwIfAborted } from '../../core/deadline.js';
import { NeoError, NetworkError, messageOf } from '../../core/errors.js';
import { type Json, parseJson } from '../../core/json/text.js';
import { HttpError } from '../errors.js';
import { errorOf, replyTooLarge } from './envelope.js';
import type { Endpoint } from './url.js';
import { isTransient, neverSent } from './verdict.js';

/** What the client needs of `fetch`. */
export type RpcFetch = (url: string, init: RequestInit) => Promise<Response>;

/** Node's codes for a connection that was never made. */
const NOT_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];

async function readBody(response: Response, endpoint: Endpoint): Promise<Uint8Array | string> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader?.();
  if (reader === undefined) {
    // React Native has no stream, so there a reply can be measured only once it is whole.
    const text = await response.text();
    if (text.length > endpoint.maxReplyBytes) throw replyTooLarge(endpoint);
    return text;
  }
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (;;) {
    const { done, value } = await reader.read();
    if (done) return concatBytes(chunks);
    chunks.push(value);
    length += value.length;
    if (length > endpoint.maxReplyBytes) {
      await reader.cancel();
      throw replyTooLarge(endpoint);
    }
  }
}

/** The header holds a number of seconds, or a date on the server's clock. */
function retryAfterOf({ headers }: Response): number | undefined {
  const value = headers.get('retry-after') ?? '';
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  const pause = /[a-z]/i.test(value) ? Date.parse(value) - now : Number(value) * 1000;
  return pause > 0 ? pause : undefined;
}

function parseReply(response: Response, body: Uint8Array | string, { name }: Endpoint): Json {
  const { ok, status } = response;
  const retryAfter = retryAfterOf(response);
  const failure = (detail: string, options?: ErrorOptions): HttpError =>
    new HttpError(`${name} answered with HTTP status ${status}${detail}`, status, retryAfter, options);
  let reply: Json;
  try {
    reply = parseJson(body, `the reply of ${name}`);
  } catch (error) {
    if (ok) throw error;
    throw failure(`${messageOf(error).includes('HTML') ? ' and an HTML page' : ''}, not a JSON-RPC reply.`);
  }
  const cause = errorOf(reply);
  if (cause === undefined) {
    if (ok) return reply;
    throw failure(', not a JSON-RPC reply.');
  }
  // Older nodes send their own errors with a status of 500 or in the 400s. These statuses are a gateway's.
  const isGateway = status > 500 || status === 429 || status === 408;
  if (!isGateway && !(retryAfter !== undefined && isTransient(cause))) return reply;
  throw failure(`: ${cause.message}`, { cause });
}

function unreachable(cause: unknown, { name, url }: Endpoint, isOwnFetch: boolean): NeoError {
  const inner = ((cause as Error | undefined)?.cause ?? cause ?? {}) as { message?: string; code?: string };
  const reason = String(inner.message || inner.code);
  // Some implementations of `fetch` quote the URL, whose path may hold an API key.
  if (url !== `${name}/` && `${messageOf(cause)} ${reason}`.includes(url)) {
    return new NetworkError(`Cannot reach ${name}: ${reason.replaceAll(url, name)}.`);
  }
  const error = new NetworkError(`Cannot reach ${name}: ${reason}.`, { cause });
  // A caller's `fetch` may have made several attempts, so its last failure proves nothing.
  return !isOwnFetch && NOT_CONNECTED.includes(inner.code ?? '') ? neverSent(error) : error;
}

/** Sends one POST, and gives the JSON of the answer. `fetch` keeps connections alive, and idle ones hold no process. */
export async function post(
  endpoint: Endpoint,
  ownFetch: RpcFetch | undefined,
  body: string,
  signal: AbortSignal | undefined,
): Promise<Json> {
  try {
    const response = await (ownFetch ?? fetch)(endpoint.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...endpoint.headers },
      // Following one would hand the headers to another host.
      redirect: 'manual',
      body,
      signal,
    });
    return parseReply(response, await readBody(response, endpoint), endpoint);
  } catch (cause) {
    throwIfAborted(signal);
    throw cause instanceof NeoError ? cause : unreachable(cause, endpoint, ownFetch !== undefined);
  }
}
