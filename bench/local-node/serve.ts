// Serves objects on a gRPC port in a process of its own, and sends the parent its endpoint.
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { LocalNode } from '@org/neo-sdk/storage';
import { collectBytes } from '../../src/neofs/model/byte-source.js';
import { encodeChunkResponse, encodeResponse, openRequest } from '../../src/neofs/model/envelope.js';
import { objectIdFromWire } from '../../src/neofs/model/ids.js';
import { METHODS } from '../../src/neofs/model/methods.js';
import { signedHeaderFromWire, verifiedPayload, verifyObjectHeader } from '../../src/neofs/model/object.js';

const { putObject, getObject } = METHODS;

/** The least that any node does: it checks signatures and hashes, but no access, and keeps objects in memory. */
async function bareServer() {
  const objects = new Map();
  async function put(call, done) {
    const requests = await call.toArray();
    const [{ init }, ...rest] = requests.map((request) => openRequest(putObject, request).body);
    const header = signedHeaderFromWire(init);
    verifyObjectHeader(header);
    const chunks = rest.map(({ chunk }) => chunk);
    objects.set(header.id, { init, payload: await collectBytes(verifiedPayload(header, chunks)) });
    done(null, encodeResponse(putObject, { objectId: init.objectId }));
  }
  function get(call) {
    const { init, payload } = objects.get(objectIdFromWire(openRequest(getObject, call.request).body.address.objectId));
    call.write(encodeResponse(getObject, { init }));
    call.write(encodeChunkResponse(getObject, payload));
    call.end();
  }
  const server = new Server({ 'grpc.enable_channelz': 0 });
  server.register(putObject.path, put, Buffer.from, (bytes) => bytes, 'clientStream');
  server.register(getObject.path, get, Buffer.from, (bytes) => bytes, 'serverStream');
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  return `grpc://127.0.0.1:${port}`;
}

process.on('disconnect', () => process.exit());
process.send(process.argv[2] === 'bare' ? await bareServer() : await (await LocalNode.open()).listen());
