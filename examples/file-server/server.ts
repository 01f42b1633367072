import { type IncomingMessage, type Server, type ServerResponse, createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { NeoError } from '@org/neo-sdk';
import { StorageEngine } from '@org/neo-sdk/storage';

const FILES = StorageEngine.containerId('files');
const MAX_UPLOAD = 2 ** 30;
const MAX_PATH_LENGTH = 1024;
const STATUSES: Record<string, number> = { OBJECT_NOT_FOUND: 404, OBJECT_LOCKED: 423, DISK_FULL: 507 };

class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function pathOf({ url = '/' }: IncomingMessage): string {
  let path: string;
  try {
    path = decodeURIComponent(url.split('?')[0]!).replace(/^\/+/, '');
  } catch {
    throw new Refusal(400, 'The path is not valid percent-encoded UTF-8.');
  }
  if (path !== '' && path.length <= MAX_PATH_LENGTH && !path.includes('\0')) return path;
  throw new Refusal(400, `Name a file, in at most ${MAX_PATH_LENGTH} characters.`);
}

/** One range of bytes, as RFC 9110 reads it. A header of any other form is ignored, as it allows. */
function rangeOf(header: string | undefined, size: number): { offset: number; length: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
  const offset = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last) + 1, size) : size;
  return { offset, length: end - offset };
}

async function download(engine: StorageEngine, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const file = await engine.findNewest(FILES, pathOf(request));
  if (file === undefined) throw new Refusal(404, 'There is no such file.');
  // An object's ID is a hash of all of it, so it is a strong ETag.
  const etag = `"${file.id}"`;
  response.setHeader('ETag', etag).setHeader('Accept-Ranges', 'bytes');
  const known = request.headers['if-none-match'];
  if (known === '*' || known?.includes(etag)) return void response.writeHead(304).end();

  const isCurrent = (request.headers['if-range'] ?? etag) === etag;
  const range = isCurrent && request.method === 'GET' ? rangeOf(request.headers.range, file.size) : undefined;
  if (range !== undefined) {
    const { offset, length } = range;
    response.setHeader('Content-Range', `bytes ${length > 0 ? `${offset}-${offset + length - 1}` : '*'}/${file.size}`);
    if (length <= 0) throw new Refusal(416, 'The range is past the end of the file.');
  }
  response.statusCode = range ? 206 : 200;
  response.setHeader('Content-Type', file.attributes.get('Content-Type') ?? 'application/octet-stream');
  response.setHeader('Content-Length', range?.length ?? file.size);
  // A browser must not run what a user has uploaded.
  response.setHeader('Content-Security-Policy', 'sandbox').setHeader('X-Content-Type-Options', 'nosniff');
  if (request.method === 'HEAD') response.end();
  else await pipeline(engine.range(file, range), response);
}

async function upload(engine: StorageEngine, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const FilePath = pathOf(request);
  const size = Number(request.headers['content-length']);
  if (Number.isNaN(size)) throw new Refusal(411, 'An upload needs a Content-Length.');
  if (size > MAX_UPLOAD) throw new Refusal(413, `An upload may have at most ${MAX_UPLOAD} bytes.`);
  const old = await engine.findNewest(FILES, FilePath);
  // Timestamps are in seconds, and a second upload within one still has to be the newer.
  const time = Math.max(Math.floor(Date.now() / 1000), Number(old?.attributes.get('Timestamp') ?? 0) + 1);
  const type = request.headers['content-type'] || 'application/octet-stream';
  const attributes = { FilePath, Timestamp: String(time), 'Content-Type': type };
  const { object } = await engine.put(FILES, request, { attributes, size });
  if (old !== undefined) await engine.delete(old);
  response.writeHead(old ? 200 : 201, { ETag: `"${object}"` }).end();
}

async function remove(engine: StorageEngine, request: IncomingMessage, response: ServerResponse): Promise<void> {
  // Uploads that ran side by side may each have left a version.
  for await (const version of engine.search(FILES, [{ key: 'FilePath', equals: pathOf(request) }])) {
    await engine.delete(version);
  }
  response.writeHead(204).end();
}

const HANDLERS = new Map([
  ['GET', download],
  ['HEAD', download],
  ['PUT', upload],
  ['DELETE', remove],
]);

export function createFileServer(engine: StorageEngine): Server {
  return createServer((request, response) => {
    const handle = HANDLERS.get(request.method ?? '');
    if (handle === undefined) return void response.writeHead(405, { Allow: [...HANDLERS.keys()].join(', ') }).end();
    handle(engine, request, response).catch((error: unknown) => {
      if (response.headersSent || response.destroyed) return void response.destroy();
      const status = error instanceof Refusal ? error.status : error instanceof NeoError && STATUSES[error.code];
      if (!status) console.error(error);
      response.removeHeader('Content-Length');
      response.writeHead(status || 500, { 'Content-Type': 'text/plain; charset=utf-8', Connection: 'close' });
      response.end(`${error instanceof Refusal ? error.message : 'The store could not do that.'}\n`);
    });
  });
}
