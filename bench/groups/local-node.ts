import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { Account } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { parseEndpoint } from '../../src/neofs/client/endpoint.js';
import { GrpcTransport } from '../../src/neofs/client/grpc-transport.js';
import { decodeResponse, encodeRequest, signMeta } from '../../src/neofs/model/envelope.js';
import { addressToWire, objectIdFromWire } from '../../src/neofs/model/ids.js';
import { METHODS } from '../../src/neofs/model/methods.js';
import { signObjectHeader, signedHeaderToWire } from '../../src/neofs/model/object.js';
import { toSchemeSigner } from '../../src/neofs/model/signature.js';
import { API_VERSION } from '../../src/neofs/model/version.js';
import { type Row, interleaved } from '../measure.js';

const [OBJECTS_PER_ROUND, AT_ONCE, ROUNDS] = [1000, 32, 5];
const { putObject, getObject } = METHODS;
const signer = Account.generate();

async function start(kind: string) {
  const child = fork(new URL('../local-node/serve.ts', import.meta.url), [kind]);
  const [url] = await once(child, 'message');
  return { child, url, transport: new GrpcTransport(parseEndpoint(url)) };
}

/** Requests are signed beforehand, so that the client leaves the processor to the server. */
async function prepare(container: string) {
  const plain = { version: API_VERSION, epoch: 0n, ttl: 2, xHeaders: [], magicNumber: 0n };
  const meta = await signMeta(plain, toSchemeSigner(signer));
  const template = {
    version: API_VERSION,
    container,
    owner: signer.address,
    creationEpoch: 1n,
    type: 'REGULAR',
  } as const;
  const one = async (_, index: number) => {
    const payload = randomBytes(4096);
    const payloadHash = createHash('sha256').update(payload).digest();
    const attributes = new Map([['FileName', `${index}.bin`]]);
    const header = await signObjectHeader({ ...template, size: payload.length, payloadHash, attributes }, signer);
    const init = { ...signedHeaderToWire(header), copiesNumber: 0 };
    const address = addressToWire({ container, object: header.id });
    return {
      id: header.id,
      payload,
      put: [await encodeRequest(putObject, { init }, meta), await encodeRequest(putObject, { chunk: payload }, meta)],
      get: await encodeRequest(getObject, { address, raw: false, payloadOnly: false }, meta),
    };
  };
  return Promise.all(Array.from({ length: OBJECTS_PER_ROUND }, one));
}

async function put(transport: GrpcTransport, object) {
  const response = await transport.clientStream(putObject.path, Readable.from(object.put));
  assert.equal(objectIdFromWire(decodeResponse(putObject, response).body.objectId), object.id);
}

async function get(transport: GrpcTransport, object) {
  const chunks = [];
  for await (const response of transport.serverStream(getObject.path, object.get)) {
    chunks.push(decodeResponse(getObject, response).body.chunk ?? new Uint8Array(0));
  }
  assert.ok(Buffer.concat(chunks).equals(object.payload));
}

export default async function* (): AsyncIterable<Row> {
  const servers = await Promise.all([start('local'), start('bare')]);
  try {
    const fs = await NeoFsClient.connect({ transport: servers[0].transport, signer });
    const container = await fs.containers.create({ policy: 'REP 1' });
    const batches = [];
    while (batches.length <= ROUNDS) batches.push(await prepare(container));
    for (const call of [put, get]) {
      const [ours, theirs] = servers.map(({ transport }) => {
        let round = 0;
        return async () => {
          const queue = batches[round++].values();
          const begun = performance.now();
          const worker = async () => {
            for (const object of queue) await call(transport, object);
          };
          await Promise.all(Array.from({ length: AT_ONCE }, worker));
          return (OBJECTS_PER_ROUND * 1000) / (performance.now() - begun);
        };
      });
      yield {
        work: `Local node over gRPC: 4 KiB ${call.name}s, ${AT_ONCE} at a time`,
        beside: 'a gRPC server in memory that only checks signatures',
        unit: '/s',
        ...(await interleaved(ours, theirs, ROUNDS)),
      };
    }
  } finally {
    for (const { child, transport } of servers) {
      await transport.close();
      child.disconnect();
    }
  }
}
