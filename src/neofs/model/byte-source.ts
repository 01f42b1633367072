import type { Readable } from 'node:stream';
import { NO_BYTES, concatBytes, isBytes, plainBytes, requireBytes } from '../../core/bytes.js';
import { type Cancellation, throwIfAborted, untilAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { nodeStreams } from './node-builtins.js';

/** Bytes in memory, a `Blob`, or any sequence of chunks, Node and web streams included. */
export type ByteSource = Uint8Array | Blob | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const hasMethod = (value: unknown, name: string): boolean =>
  typeof (value as Record<string, unknown> | null | undefined)?.[name] === 'function';

// Told by their shape, since a class from another realm or a polyfill fails `instanceof`.
const isNodeStream = (value: unknown): value is Readable => hasMethod(value, 'pipe') && hasMethod(value, 'destroy');
const isWebStream = (value: unknown): value is ReadableStream<Uint8Array> => hasMethod(value, 'getReader');
export const isBlob = (value: unknown): value is Blob => hasMethod(value, 'stream') && hasMethod(value, 'arrayBuffer');

function wasRead(stream: ReadableStream<Uint8Array>): boolean {
  const streams = nodeStreams();
  if (streams !== undefined) return streams.Readable.isDisturbed(stream as never);
  try {
    // The one way to ask in a browser: a response refuses a body that was read before.
    new Response(stream);
    return false;
  } catch {
    return true;
  }
}

/** Safari's streams are not iterable. */
async function* readerChunks(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  const reader = stream.getReader();
  try {
    for (;;) {
      const next = await reader.read();
      if (next.done) return;
      yield next.value;
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

/** A Node stream that fails before anyone reads it would end the process. This way its reader gets the error. */
export function keepErrorForReader(source: unknown): void {
  if (isNodeStream(source)) source.on('error', () => undefined);
}

const started = new WeakSet<object>();

/** Notes that a stream or a generator is being read. A second reading would end early, and look like a short payload. */
export function claimForReading(source: object, what: string): void {
  if (!(isWebStream(source) || isNodeStream(source) || 'next' in source)) return;
  const isSpent = isWebStream(source) ? wasRead(source) : isNodeStream(source) && source.readableEnded;
  if (isSpent || started.has(source)) {
    throw new InvalidInputError(`${what} is a stream that has already been read. Make a new one for each attempt.`, {
      code: 'SOURCE_ALREADY_READ',
    });
  }
  started.add(source);
}

/** Refuses what is not a source, without reading it. `what` names it in errors, as "The payload". */
export function requireByteSource(source: ByteSource, what: string): ByteSource {
  keepErrorForReader(source);
  const isObject = typeof source === 'object' && source !== null;
  const isIterable = isObject && (Symbol.iterator in source || Symbol.asyncIterator in source);
  if (isIterable || isBlob(source) || isWebStream(source)) return source;
  const found = typeof source === 'string' ? 'a string. Convert text with utf8ToBytes' : quote(source);
  throw new InvalidInputError(`${what} must be a Uint8Array, a Blob or an iterable of Uint8Array, not ${found}.`);
}

/** The size of a source that tells it without being read. */
export function knownSize(source: ByteSource): number | undefined {
  if (isBytes(source)) return source.length;
  return isBlob(source) ? source.size : undefined;
}

/** Reads as `for await` does, but gives up on a source that hangs as soon as `signal` fires. */
export async function* abortable<Item>(
  items: AsyncIterable<Item> | Iterable<Item>,
  signal: Cancellation | undefined,
): AsyncGenerator<Item, void> {
  if (signal === undefined) {
    yield* items;
    return;
  }
  const iterator = Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  try {
    for (;;) {
      throwIfAborted(signal);
      const next = await untilAborted(Promise.resolve(iterator.next()), signal);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    if (signal.aborted && isNodeStream(items)) items.destroy();
    // Closing queues behind a pending read, so after an abort it cannot be waited for.
    await untilAborted(Promise.resolve(iterator.return?.()), signal).catch(() => undefined);
  }
}

/** The non-empty chunks of a source. A source may reuse a chunk's memory once the next one is asked for. */
export async function* chunksOf(
  source: ByteSource,
  what = 'The payload',
  signal?: Cancellation,
): AsyncGenerator<Uint8Array, void> {
  requireByteSource(source, what);
  if (isBytes(source)) {
    if (source.length > 0) yield plainBytes(source);
    return;
  }
  claimForReading(source, what);
  const stream = (isBlob(source) ? source.stream() : source) as AsyncIterable<Uint8Array>;
  const chunks = isWebStream(stream) && !(Symbol.asyncIterator in (stream as object)) ? readerChunks(stream) : stream;
  for await (const chunk of abortable(chunks, signal)) {
    if (requireBytes(chunk, `${what}: each chunk`).length > 0) yield plainBytes(chunk);
  }
}

/** Reads a whole source, such as a payload or a range, into memory. */
export async function collectBytes(source: ByteSource): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  // Copied at once, since the source may reuse its buffer.
  for await (const chunk of chunksOf(source, 'The source')) chunks.push(chunk.slice());
  return chunks.length > 1 ? concatBytes(chunks) : (chunks[0] ?? NO_BYTES);
}

/** Views of at most `size` bytes. */
export function* splitBytes(bytes: Uint8Array, size: number): Generator<Uint8Array, void> {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

const MAX_HELD_TAIL = 1024 * 1024;

/** Gives all of a final chunk but its end. That is returned as a copy, since its source may reuse the memory. */
export function* holdingBack(chunk: Uint8Array): Generator<Uint8Array, Uint8Array> {
  if (chunk.length > MAX_HELD_TAIL) yield chunk.subarray(0, -MAX_HELD_TAIL);
  return new Uint8Array(chunk.subarray(-MAX_HELD_TAIL));
}
