import { ClosedError, UnsupportedError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { requireKnownOptions } from '../../core/options.js';
import type { WaitOptions } from '../../core/wait.js';
import type { SignedHeader } from '../model/header.js';
import type { ObjectAddress } from '../model/ids.js';
import { nodeStreams } from '../model/node-builtins.js';
import { verifiedPayload } from '../model/object.js';
import { type ByteRange, type Span, resolveRange, toPosition } from '../model/range.js';
import type { Call } from './call.js';
import type { CallOptions, Context } from './context.js';
import { head, readSpan } from './download.js';
import { type Layout, MAX_HELD_BYTES, layoutOf, partsCovering, verifiedSpan } from './parts.js';
import { type ProgressOptions, progressOf, withProgress } from './progress.js';

/** Taken by whatever reads less than a whole payload. */
export interface VerifyOptions {
  /**
   * NeoFS proves nothing about a range. With this, the parts that cover it are read whole and checked against their
   * hashes first, which costs up to one part's bytes at each end.
   */
  readonly verify?: boolean | undefined;
}

/** Taken by `range`. */
export interface RangeOptions extends ByteRange, VerifyOptions, CallOptions, ProgressOptions {}

/** Taken by `open`. Its tokens serve every read; its `signal` and `timeout` bound only the opening. */
export interface OpenOptions extends VerifyOptions, CallOptions {
  /** The least that a `read` fetches and keeps for the next one. 256 KiB unless given; with `verify`, whole parts. */
  readonly readAhead?: number | undefined;
}

/** Node's `Readable`, named without an import so that a project with no types for Node compiles too. */
export type NodeReadable = typeof globalThis extends { process: { stdin: { take(limit: number): infer Stream } } }
  ? Stream
  : AsyncIterable<Uint8Array>;

/** Random access to one object. Reads may overlap in time. */
export interface ObjectReader extends AsyncDisposable {
  /** Verified. */
  readonly header: SignedHeader;
  /** Of the payload, in bytes. */
  readonly size: number;
  /** Exactly these bytes. Reading past the end is `OUT_OF_RANGE`. */
  read(offset: number | bigint, length: number | bigint, options?: WaitOptions): Promise<Uint8Array>;
  /** Streams a range, or the whole payload. */
  range(options?: ByteRange & WaitOptions): AsyncIterable<Uint8Array>;
  /** The same, as a Node stream. */
  nodeStream(options?: ByteRange & WaitOptions): NodeReadable;
  /** The same, as a web stream. */
  webStream(options?: ByteRange & WaitOptions): ReadableStream<Uint8Array>;
  /** Ends the reads under way, and frees what was read ahead. */
  close(): Promise<void>;
}

const WAIT = { signal: true, timeout: true } as const;
const READER_RANGE = { offset: true, length: true, suffix: true, ...WAIT } as const;
const DEFAULT_READ_AHEAD = 256 * 1024;
const MAX_READ_BYTES = 2 ** 31 - 1;

/** Reads spans of one object, and keeps the last window that it fetched. */
export class SpanReader {
  #window: { readonly offset: number; readonly bytes: Uint8Array } | undefined;

  private constructor(
    readonly header: SignedHeader,
    private readonly layout: Layout | undefined,
  ) {}

  static async open(call: Call, address: ObjectAddress, { verify }: VerifyOptions): Promise<SpanReader> {
    const header = await head(call, address);
    return new SpanReader(header, verify ? await layoutOf(call, header) : undefined);
  }

  async *stream(call: Call, span: Span): AsyncGenerator<Uint8Array, void> {
    const { header, layout } = this;
    if (span.length === 0) return;
    const address = { container: header.container, object: header.id };
    const chunks = layout ? verifiedSpan(call, header, layout, span) : readSpan(call, address, span);
    // The whole payload can be checked against its hash with no more reading.
    yield* span.length === header.size && !layout ? verifiedPayload(header, chunks) : chunks;
  }

  /** The same bytes through the window, so that nearby spans share a fetch. The chunks are views of the window. */
  async *windowed(call: Call, span: Span, readAhead: number): AsyncGenerator<Uint8Array, void> {
    const end = span.offset + span.length;
    for (let offset = span.offset; offset < end;) {
      let window = this.#window;
      if (window === undefined || offset < window.offset || offset >= window.offset + window.bytes.length) {
        const wanted = this.#windowAt(offset, end - offset, readAhead);
        if (wanted === undefined) return yield* this.stream(call, { offset, length: end - offset });
        this.#window = undefined;
        window = { offset: wanted.offset, bytes: await fill(wanted.length, this.stream(call, wanted)) };
        this.#window = window;
      }
      const bytes = window.bytes.subarray(offset - window.offset, end - window.offset);
      offset += bytes.length;
      yield bytes;
    }
  }

  #windowAt(offset: number, length: number, readAhead: number): Span | undefined {
    const [part] = this.layout === undefined ? [] : partsCovering(this.layout, { offset, length });
    if (part !== undefined && part.size <= MAX_HELD_BYTES) return { offset: part.start, length: part.size };
    return length < readAhead ? { offset, length: Math.min(readAhead, this.header.size - offset) } : undefined;
  }

  forget(): void {
    this.#window = undefined;
  }
}

/** Gathers chunks whose total length is known and checked by their source. */
export async function fill(length: number, chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const bytes = new Uint8Array(requireWholeNumber(length, 'The size of one read into memory', 0, MAX_READ_BYTES));
  let filled = 0;
  for await (const chunk of chunks) {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  return bytes;
}

export async function* readRange(
  call: Call,
  address: ObjectAddress,
  options: RangeOptions,
): AsyncGenerator<Uint8Array> {
  const offset = toPosition(options.offset ?? 0, "A range's offset");
  const length = toPosition(options.length ?? 0, "A range's length");
  // On the wire no bytes means all of them, and a node calls an overflow a bad request. Those need the header.
  if (!options.verify && options.suffix === undefined && length > 0n && offset + length <= Number.MAX_SAFE_INTEGER) {
    const span = { offset: Number(offset), length: Number(length) };
    return yield* withProgress(readSpan(call, address, span), progressOf(options, span.length));
  }
  const reader = await SpanReader.open(call, address, options);
  const span = resolveRange(options, reader.header.size);
  yield* withProgress(reader.stream(call, span), progressOf(options, span.length));
}

function nodeStreamOf(chunks: AsyncIterable<Uint8Array>): NodeReadable {
  const streams = nodeStreams();
  if (streams === undefined) throw new UnsupportedError('nodeStream() needs Node. Use webStream() here.');
  return streams.Readable.from(chunks, { objectMode: false });
}

function webStreamOf(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const next = await iterator.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel: () => void iterator.return?.().catch(() => undefined),
    },
    { highWaterMark: 0 },
  );
}

export async function openReader(
  context: Context,
  address: ObjectAddress,
  options: OpenOptions,
): Promise<ObjectReader> {
  const { bearerToken, session, xHeaders, readAhead = DEFAULT_READ_AHEAD } = options;
  requireWholeNumber(readAhead, 'readAhead', 0, MAX_HELD_BYTES);
  const activity = `Reading object ${address.object}`;
  const spans = await context.perform(options, activity, (call) => SpanReader.open(call, address, options));
  const { header } = spans;
  const running = new Set<Call>();
  let closed: ClosedError | undefined;

  const stream = (wait: WaitOptions, work: (call: Call) => AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> =>
    context.stream(
      { bearerToken, session, xHeaders, signal: wait.signal, timeout: wait.timeout },
      activity,
      async function* (call) {
        if (closed !== undefined) throw closed;
        running.add(call);
        try {
          yield* work(call);
        } finally {
          running.delete(call);
        }
      },
    );
  const range: ObjectReader['range'] = (asked = {}) =>
    stream(requireKnownOptions(asked, READER_RANGE, 'A reader'), (call) =>
      spans.stream(call, resolveRange(asked, header.size)),
    );
  async function close(): Promise<void> {
    closed ??= new ClosedError(`The reader of object ${header.id} is closed.`);
    for (const call of running) call.abort(closed);
    spans.forget();
  }
  return {
    header,
    size: header.size,
    async read(offset, length, wait = {}) {
      const span = resolveRange({ offset, length }, header.size);
      return fill(
        span.length,
        stream(requireKnownOptions(wait, WAIT, 'A reader'), (call) => spans.windowed(call, span, readAhead)),
      );
    },
    range,
    nodeStream: (asked) => nodeStreamOf(range(asked)),
    webStream: (asked) => webStreamOf(range(asked)),
    close,
    [Symbol.asyncDispose]: close,
  };
}
