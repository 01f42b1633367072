import { InvalidInputError, NeoError } from '../core/errors.js';
import type { Json } from '../core/json/text.js';
import { RpcError } from '../core/rpc/errors.js';
import type { RpcRequest } from '../core/rpc/transport.js';
import { type WaitOptions, sleep, withDeadline } from '../core/wait.js';
import type { RpcClient } from '../rpc/client/client.js';
import type { Connection } from '../rpc/client/connection.js';
import { invokeScript, invokeScriptHistoric, iterate, read, readMany } from '../rpc/client/invocations.js';
import { MAX_BATCH_SIZE } from '../rpc/transport/envelope.js';
import { isTransient, mayBlameTheBatch } from '../rpc/transport/verdict.js';
import type { ContractReader } from './reader.js';

type Batcher = Pick<RpcClient, 'request' | 'requestBatch' | 'getCachedVersion'>;

interface Batch {
  readonly requests: RpcRequest[];
  /** Empty when the server does not take the batch. */
  readonly replies: Promise<readonly (Json | RpcError)[]>;
}

function batchingConnection(rpc: Batcher): Connection {
  let gathering: Batch | undefined;
  const startBatch = (): Batch => {
    const requests: RpcRequest[] = [];
    const send = async (): Batch['replies'] => {
      await sleep(0);
      if (gathering?.requests === requests) gathering = undefined;
      return rpc.requestBatch(requests).catch((error: unknown) => {
        if (error instanceof NeoError && mayBlameTheBatch(error)) return [];
        throw error;
      });
    };
    return { requests, replies: send() };
  };
  const gather = async (request: RpcRequest, options: WaitOptions): Promise<Json> => {
    if (gathering === undefined || gathering.requests.length === MAX_BATCH_SIZE) gathering = startBatch();
    const { requests, replies } = gathering;
    const index = requests.length;
    requests.push(request);
    const reply = (await replies)[index];
    if (reply === undefined || isTransient(reply)) return rpc.request(request.method, request.params, options);
    if (reply instanceof RpcError) throw reply;
    return reply;
  };
  return {
    getCachedVersion: (options) => rpc.getCachedVersion(options),
    request(method, params, options = {}) {
      // A batch may be sent twice, which would make an iterator skip values.
      if (!method.startsWith('invoke')) return rpc.request(method, params, options);
      return withDeadline(options, `The call ${method}`, (signal) => gather({ method, params }, { signal }));
    },
  };
}

/**
 * A reader for any contract, whose reads go to the node together when they are made together, 100 to a request. Each
 * is a script of its own, so one that ends in FAULT fails alone.
 *
 * @example
 * ```ts
 * const reader = batchReads(rpc);
 * const balances = await Promise.allSettled(tokens.map((token) => new Nep17(reader, token).balanceOf(address)));
 * ```
 */
export function batchReads(rpc: Pick<RpcClient, 'request' | 'requestBatch' | 'getCachedVersion'>): ContractReader {
  if (typeof rpc?.requestBatch !== 'function') {
    throw new InvalidInputError(`batchReads needs an RpcClient, not a value of type ${typeof rpc}.`);
  }
  const connection = batchingConnection(rpc);
  return {
    read: (call, options) => read(connection, call, options),
    readMany: (calls, options) => readMany(connection, calls, options),
    iterate: (call, options) => iterate(connection, call, options),
    invokeScript: (script, options) => invokeScript(connection, script, options),
    invokeScriptHistoric: (at, script, options) => invokeScriptHistoric(connection, at, script, options),
  };
}
