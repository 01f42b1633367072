import { once } from 'node:events';
import * as grpc from '@grpc/grpc-js';
import { afterAll } from 'vitest';
import { NeoFsClient, type NeoFsTransport } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { BARE_METHODS, METHODS } from '../../../src/neofs/model/methods.js';
import { key } from '../../support/keys.js';

export const [alice, bob, carol] = [1, 2, 3].map(key);
/** A test that takes both meets both kinds of transport, and both kinds of node. */
export const ROUTES = ['in process', 'over gRPC to a strict node'] as const;
type Route = (typeof ROUTES)[number] | 'over gRPC';

/** `strict.test.ts` sets it, and runs the files that take one route again. */
export const nodes = { areStrict: false };
export const openNode = async (options = {}) =>
  closedLater(await LocalNode.open({ strict: nodes.areStrict, ...options }));

const closers: (() => unknown)[] = [];
afterAll(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

/** Closed when the file's tests end. */
export function closedLater<Thing extends { close(): unknown }>(thing: Thing) {
  closers.push(() => thing.close());
  return thing;
}

/** Serves any transport on a loopback gRPC port, so that a dishonest node can be reached as a real one is. */
export async function serve(transport: NeoFsTransport, credentials = grpc.ServerCredentials.createInsecure()) {
  const server = new grpc.Server();
  const failure = (error) => ({ code: grpc.status.UNAVAILABLE, details: String(error) });
  for (const { path, kind } of Object.values({ ...METHODS, ...BARE_METHODS })) {
    async function handle(call, done) {
      const controller = new AbortController();
      call.on('cancelled', () => controller.abort());
      const options = { signal: controller.signal };
      try {
        if (kind === 'unary') return done(null, await transport.unary(path, call.request, options));
        if (kind === 'clientStream') {
          return done(null, await transport.clientStream(path, call.iterator({ destroyOnReturn: false }), options));
        }
        for await (const response of transport.serverStream(path, call.request, options)) {
          if (!call.write(response)) await once(call, 'drain', options);
        }
        call.end();
      } catch (error) {
        if (done === undefined) call.emit('error', failure(error));
        else done(failure(error));
      }
    }
    server.register(path, handle, Buffer.from, (bytes) => bytes, kind);
  }
  const port = await new Promise((resolve, reject) => {
    server.bindAsync('127.0.0.1:0', credentials, (error, bound) => (error ? reject(error) : resolve(bound)));
  });
  return closedLater({ url: `127.0.0.1:${port}`, close: () => server.forceShutdown() });
}

export const connectTo = async (options) => closedLater(await NeoFsClient.connect({ signer: alice, ...options }));

/** A local node, a client of Alice's, and a private container of hers. */
export async function startNetwork(route: Route, options = {}) {
  const node = await openNode({ ...(route.includes('strict') && { strict: true }), ...options });
  const direct = route === 'in process' ? { transport: node.transport } : { endpoints: [await node.listen()] };
  /** `through` stands in for the node's own transport. */
  async function connect({ through, ...rest } = {}) {
    if (through === undefined) return connectTo({ ...direct, ...rest });
    return connectTo({
      endpoints: [route === 'in process' ? { transport: through } : (await serve(through)).url],
      ...rest,
    });
  }
  const fs = await connect();
  return { node, fs, connect, container: await fs.containers.create({ policy: 'REP 1' }) };
}
