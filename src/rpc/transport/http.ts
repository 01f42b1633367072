import { Deadline } from '../../core/deadline.js';
import { type Json, isJsonObject, stringifyJson } from '../../core/json/text.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import { sleep } from '../../core/wait.js';
import { MAX_BATCH_SIZE, errorOf, requestOf, resultOf } from './envelope.js';
import { MAX_HTTP_REQUESTS, Pace } from './pace.js';
import { type RpcFetch, post } from './post.js';
import { isolatesRequests } from './runtime.js';
import type { Endpoint } from './url.js';

/** Below the 1 MiB that a C# node takes (`MaxRequestBodySize`). */
const MAX_BATCH_LENGTH = 1_000_000;

type Send = (body: string, signal: AbortSignal | undefined) => Promise<Json>;

interface Batch {
  readonly requests: string[];
  length: number;
  /** The callers who still want their replies. */
  waiting: number;
  readonly deadline: Deadline;
  readonly replies: Promise<Json>;
}

/** Gathers into one POST the calls made in one turn of the event loop, or while every connection is busy. */
function batcher(send: Send): Send {
  const connections = new Pace(MAX_HTTP_REQUESTS);
  let gathering: Batch | undefined;
  const startBatch = (): Batch => {
    const deadline = new Deadline();
    const dispatch = (): Promise<Json> => {
      if (gathering === batch) gathering = undefined;
      return send(`[${batch.requests.join()}]`, deadline.signal);
    };
    const replies = sleep(0).then(() => connections.run(deadline, dispatch));
    const batch: Batch = { requests: [], length: 0, waiting: 0, deadline, replies };
    return batch;
  };
  return (request, signal) => {
    const hasRoom = (batch: Batch): boolean =>
      batch.requests.length < MAX_BATCH_SIZE && batch.length + request.length <= MAX_BATCH_LENGTH;
    if (gathering === undefined || !hasRoom(gathering)) gathering = startBatch();
    const batch = gathering;
    batch.requests.push(request);
    batch.length += request.length;
    batch.waiting++;
    const leave = (): void => {
      batch.waiting--;
      if (batch.waiting > 0) return;
      if (gathering === batch) gathering = undefined;
      batch.deadline.abort(undefined);
    };
    signal?.addEventListener('abort', leave, { once: true });
    return batch.replies.finally(() => signal?.removeEventListener('abort', leave));
  };
}

/** Replies to a batch come in any order. */
const replyTo = (id: number, replies: readonly Json[]): Json | undefined =>
  replies.find((reply) => isJsonObject(reply) && reply.id === id);

export function httpTransport(endpoint: Endpoint, batch: boolean, ownFetch: RpcFetch | undefined): RpcTransport {
  const send: Send = (body, signal) => post(endpoint, ownFetch, body, signal);
  const sendCall = batch && !isolatesRequests() ? batcher(send) : send;
  let lastId = 0;
  return {
    async request(method, params, { signal } = {}) {
      lastId++;
      const id = lastId;
      const reply = await sendCall(stringifyJson(requestOf(id, method, params)), signal);
      return resultOf(Array.isArray(reply) ? replyTo(id, reply as Json[]) : reply, id, endpoint);
    },
    async requestBatch(requests, { signal } = {}) {
      const firstId = lastId + 1;
      lastId += requests.length;
      const calls = requests.map(({ method, params }, index) => requestOf(firstId + index, method, params));
      const replies = await send(stringifyJson(calls), signal);
      // A server that does not take the batch answers with one error for all of it.
      const refusal = errorOf(replies);
      if (refusal !== undefined) throw refusal;
      return calls.map((_, index) => {
        const reply = Array.isArray(replies) ? replyTo(firstId + index, replies as Json[]) : undefined;
        return errorOf(reply) ?? resultOf(reply, firstId + index, endpoint);
      });
    },
  };
}
