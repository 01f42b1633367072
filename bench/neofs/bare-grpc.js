// The least that a durable upload over gRPC can do: a server in another process hashes a stream, writes it and syncs.
import { fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';

const PATH = '/bare.Files/Put';
const CHUNK = 1024 * 1024;
const asIs = (bytes) => bytes;

async function serve() {
  const folder = await mkdtemp(join(tmpdir(), 'neo-bench-bare-'));
  let files = 0;
  async function put(chunks, reply) {
    const file = await open(join(folder, String(files++)), 'wx');
    const hash = createHash('sha256');
    for await (const chunk of chunks) {
      const writing = file.writeFile(chunk);
      hash.update(chunk);
      await writing;
    }
    await file.datasync();
    await file.close();
    reply(null, hash.digest());
  }
  const server = new grpc.Server();
  server.register(PATH, put, asIs, asIs, 'clientStream');
  process.send(await promisify(server.bindAsync).call(server, '127.0.0.1:0', grpc.ServerCredentials.createInsecure()));
  await once(process, 'disconnect');
  server.forceShutdown();
  await rm(folder, { recursive: true });
}

function* chunksOf(payload) {
  for (let start = 0; start < payload.length; start += CHUNK) yield payload.subarray(start, start + CHUNK);
}

export async function startBareServer() {
  const child = fork(import.meta.filename, ['serve'], { execArgv: [] });
  const [port] = await once(child, 'message');
  const client = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  return {
    /** Gives the payload's hash. */
    put: (payload) =>
      new Promise((resolve, reject) => {
        const settle = (error, hash) => (error ? reject(error) : resolve(hash));
        Readable.from(chunksOf(payload)).pipe(client.makeClientStreamRequest(PATH, asIs, asIs, settle));
      }),
    async close() {
      client.close();
      child.disconnect();
      await once(child, 'exit');
    },
  };
}

if (process.argv[2] === 'serve') await serve();
