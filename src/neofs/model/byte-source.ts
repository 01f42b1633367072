import { Readable } from 'node:stream';
import { NO_BYTES, concatBytes, plainBytes, requireBytes } from '../../core/bytes.js';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { untilAborted } from '../../core/wait.js';

/** Bytes in memory, a `Blob`, or any sequence of chunks, Node and web streams included. */
export type ByteSource = Uint8Array | Blob | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A Node stream that fails before anyone reads it would end the process. This way its reader gets the error. */
export function keepErrorForReader(source: unknown): void {
  if (source instanceof Readable) source.on('error', () => undefined);
}

const started = new WeakSet<object>();

/** Notes that a stream or a generator is being read. A second reading would end early, and look like a short payload. */
export function claimForReading(source: object, what: string): void {
  const isWebStream = source instanceof ReadableStream;
  if (!(isWebStream || source instanceof Readable || 'next' in source)) return;
  const isSpent = isWebStream
    ? Readable.isDisturbed(source as never)
    : source instanceof Readable && source.readableEnded;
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
  if (isObject && (source instanceof Blob || Symbol.iterator in source || Symbol.asyncIterator in source))
    return source;
  const found = typeof source === 'string' ? 'a string. Convert text with utf8ToBytes' : quote(source);
  throw new InvalidInputError(`${what} must be a Uint8Array, a Blob or an iterable of Uint8Array, not ${found}.`);
}

/** The size of a source that tells it without being read. */
export function knownSize(source: ByteSource): number | undefined {
  if (source instanceof Uint8Array) return source.length;
  return source instanceof Blob ? source.size : undefined;
}

/** Reads as `for await` does, but gives up on a source that hangs as soon as `signal` fires. */
export async function* abortable<Item>(
  items: AsyncIterable<Item> | Iterable<Item>,
  signal: Cancellation | undefined,
): AsyncGenerator<Item, void> {
  if (signal === undefined) return void (yield* items);
  const iterator = Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  try {
    for (;;) {
      throwIfAborted(signal);
      const next = await untilAborted(Promise.resolve(iterator.next()), signal);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    if (signal.aborted && items instanceof Readable) items.destroy();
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
  if (source instanceof Uint8Array) {
    if (source.length > 0) yield plainBytes(source);
    return;
  }
  claimForReading(source, what);
  const chunks = source instanceof Blob ? (source.stream() as AsyncIterable<Uint8Array>) : source;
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
