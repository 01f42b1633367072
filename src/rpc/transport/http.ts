import { concatBytes } from '../../core/bytes.js';
import { abortErrorOf } from '../../core/deadline.js';
import { NeoError, NetworkError, messageOf } from '../../core/errors.js';
import { type Json, isJsonObject, parseJson, stringifyJson } from '../../core/json/text.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import { HttpError } from '../errors.js';
import { errorOf, replyTooLarge, requestOf, resultOf } from './envelope.js';
import type { Endpoint } from './url.js';

/** The most that neo-go takes. */
const MAX_BATCH_SIZE = 100;
/** Keeps a batch of large transactions below the 5 MiB that nodes take by default. */
const MAX_BATCH_LENGTH = 1 << 20;

async function readBody({ body }: Response, endpoint: Endpoint): Promise<Uint8Array> {
  const reader = (body as ReadableStream<Uint8Array> | null)?.getReader();
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (let chunk; (chunk = (await reader?.read())?.value); chunks.push(chunk)) {
    if ((length += chunk.length) <= endpoint.maxReplyBytes) continue;
    await reader!.cancel();
    throw replyTooLarge(endpoint);
  }
  return concatBytes(chunks);
}

function parseReply(response: Response, bytes: Uint8Array, { name }: Endpoint): Json {
  let problem = '';
  try {
    const reply = parseJson(bytes, `the reply of ${name}`);
    // Some nodes send their JSON-RPC errors with a 4xx or 5xx status.
    if (response.ok || (response.status !== 429 && errorOf(reply) !== undefined)) return reply;
  } catch (error) {
    if (response.ok) throw error;
    if (messageOf(error).includes('HTML')) problem = ' and an HTML page';
  }
  const { status, headers } = response;
  const retryAfter = Number(headers.get('retry-after')) * 1000 || undefined;
  throw new HttpError(
    `${name} answered with HTTP status ${status}${problem}, not a JSON-RPC reply.`,
    status,
    retryAfter,
  );
}

// `fetch` keeps connections alive, and its idle ones do not hold the process.
async function post(endpoint: Endpoint, body: string, signal: AbortSignal | undefined): Promise<Json> {
  try {
    const response = await fetch(endpoint.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...endpoint.headers },
      // Following one would hand the headers to another host.
      redirect: 'manual',
      body,
      signal,
    });
    return parseReply(response, await readBody(response, endpoint), endpoint);
  } catch (cause) {
    if (signal?.aborted) throw abortErrorOf(signal);
    if (cause instanceof NeoError) throw cause;
    const inner = ((cause as Error).cause ?? cause) as Error & { code?: string };
    throw new NetworkError(`Cannot reach ${endpoint.name}: ${inner.message || inner.code}.`, { cause });
  }
}

interface Batch {
  readonly requests: string[];
  length: number;
  /** The callers who still want their replies. */
  waiting: number;
  readonly controller: AbortController;
  readonly replies: Promise<Json>;
}

/** Gathers the calls made in one turn of the event loop into one POST. */
function batcher(endpoint: Endpoint): (request: string, signal: AbortSignal | undefined) => Promise<Json> {
  let gathering: Batch | undefined;
  const startBatch = (): Batch => {
    const batch: Batch = {
      requests: [],
      length: 0,
      waiting: 0,
      controller: new AbortController(),
      replies: new Promise((resolve) => setTimeout(resolve)).then(() => {
        if (gathering === batch) gathering = undefined;
        return post(endpoint, `[${batch.requests.join()}]`, batch.controller.signal);
      }),
    };
    return batch;
  };
  return (request, signal) => {
    const batch = (gathering ??= startBatch());
    batch.waiting++;
    batch.length += request.length;
    if (batch.requests.push(request) === MAX_BATCH_SIZE || batch.length > MAX_BATCH_LENGTH) gathering = undefined;
    const leave = (): void => {
      if (--batch.waiting > 0) return;
      if (gathering === batch) gathering = undefined;
      batch.controller.abort();
    };
    signal?.addEventListener('abort', leave, { once: true });
    return batch.replies.finally(() => signal?.removeEventListener('abort', leave));
  };
}

export function httpTransport(endpoint: Endpoint, batch: boolean): RpcTransport {
  const sendInBatch = batch ? batcher(endpoint) : undefined;
  let lastId = 0;
  return {
    async request(method, params, { signal } = {}) {
      const id = ++lastId;
      const request = stringifyJson(requestOf(id, method, params));
      const reply = await (sendInBatch?.(request, signal) ?? post(endpoint, request, signal));
      // Replies to a batch come in any order.
      const own = Array.isArray(reply) ? (reply as Json[]).find((it) => isJsonObject(it) && it.id === id) : reply;
      return resultOf(own, id, endpoint);
    },
  };
}
