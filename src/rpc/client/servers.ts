import { throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { toList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import type { WaitOptions } from '../../core/wait.js';
import { laterParts } from '../load-later.js';
import type { Server } from '../transport/failover.js';
import { httpTransport } from '../transport/http.js';
import { MAX_HTTP_REQUESTS, Pace } from '../transport/pace.js';
import { type Endpoint, parseEndpoint } from '../transport/url.js';
import type { RpcClientOptions, RpcTarget } from './connection.js';

const OPTIONS: OptionNames<RpcClientOptions> = {
  timeout: true,
  retries: true,
  magic: true,
  headers: true,
  batch: true,
  pollInterval: true,
  maxReplyBytes: true,
  fetch: true,
};

/** The WebSocket transport, whose code is loaded by the first call. */
function laterSocket(endpoint: Endpoint): RpcTransport {
  let transport: Required<RpcTransport> | undefined;
  const loaded = async (options: WaitOptions = {}): Promise<Required<RpcTransport>> => {
    if (transport !== undefined) return transport;
    const { webSocketTransport } = await laterParts();
    // The client may have been closed meanwhile, and then nothing would close the socket.
    throwIfAborted(options.signal);
    return (transport ??= webSocketTransport(endpoint));
  };
  return {
    request: async (method, params, options) => (await loaded(options)).request(method, params, options),
    requestBatch: async (requests, options) => (await loaded(options)).requestBatch(requests, options),
    connect: async (listener, options) => (await loaded(options)).connect(listener, options),
    close: async () => transport?.close(),
  };
}

function serverOf(target: string | URL | RpcTransport, options: RpcClientOptions): Server {
  const { headers = {}, batch = false, maxReplyBytes = 32 << 20 } = options;
  if (typeof target === 'string' || target instanceof URL) {
    const endpoint = parseEndpoint(target, headers, requireWholeNumber(maxReplyBytes, 'maxReplyBytes', 1));
    const isSocket = endpoint.url.startsWith('ws');
    const transport = isSocket ? laterSocket(endpoint) : httpTransport(endpoint, batch, options.fetch);
    // Calls in a batch share a connection, so there the transport counts the connections.
    return { name: endpoint.name, transport, pace: new Pace(isSocket || batch ? Infinity : MAX_HTTP_REQUESTS) };
  }
  if (typeof target?.request === 'function') return { name: 'the node', transport: target, pace: new Pace(Infinity) };
  throw new InvalidInputError(`An RpcClient needs a URL, a list of URLs or a transport, not ${typeof target}.`);
}

export function serversOf(target: RpcTarget, options: RpcClientOptions): readonly Server[] {
  requireKnownOptions(options, OPTIONS, 'An RpcClient');
  if (options.fetch !== undefined && typeof options.fetch !== 'function') {
    throw new InvalidInputError(`fetch must be a function, not ${quote(options.fetch)}.`);
  }
  const servers = toList(target).map((each) => serverOf(each, options));
  if (servers.length === 0) throw new InvalidInputError('An RpcClient needs at least one URL.');
  return servers;
}
