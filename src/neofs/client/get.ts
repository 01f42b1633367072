import { ClosedError, InvalidInputError } from '../../core/errors.js';
import type { SignedHeader } from '../model/header.js';
import type { ObjectAddress } from '../model/ids.js';
import type { CallOptions, Context } from './context.js';
import { type Download, download, payloadOf } from './download.js';
import { type ProgressOptions, progressOf, withProgress } from './progress.js';

/** Taken by `get`. Its `signal` and `timeout` cover the reading of the payload too. */
export interface GetOptions extends CallOptions, ProgressOptions {}

/** An object on its way. Reading `payload` to its end, leaving the loop, or `close()` frees the stream. */
export interface ObjectDownload extends AsyncDisposable {
  /** Verified. */
  readonly header: SignedHeader;
  /** Can be read once. If its length or hash is wrong, it fails before its last chunk. */
  readonly payload: AsyncIterable<Uint8Array>;
  /** For a payload that will not be read. */
  close(): Promise<void>;
}

/** A payload that nobody starts to read gives up its stream after this long, and opens a new one if it is read after all. */
const UNREAD_TIME = 10_000;

export async function getObject(
  context: Context,
  address: ObjectAddress,
  options: GetOptions,
): Promise<ObjectDownload> {
  const activity = `Reading object ${address.object}`;
  const { call, release } = context.begin(options, activity);
  let opened: Download;
  try {
    opened = await download(call, address);
  } catch (error) {
    release();
    throw error;
  }
  let state: 'waiting' | 'idle' | 'read' | 'closed' = 'waiting';
  const timer = setTimeout(() => {
    state = 'idle';
    release();
    void opened.cancel();
  }, UNREAD_TIME);
  // A browser's timer is a number.
  timer.unref?.();
  const closedError = (): ClosedError => new ClosedError(`The download of object ${address.object} is closed.`);
  let active = call;

  async function* payload(): AsyncGenerator<Uint8Array, void> {
    if (state === 'closed') throw closedError();
    if (state === 'read') throw new InvalidInputError('A payload can be read only once. Get the object again.');
    const reopen = (): AsyncIterable<Uint8Array> =>
      context.stream(options, activity, (next) => {
        active = next;
        return payloadOf(next, address);
      });
    const chunks = state === 'idle' ? reopen() : opened.payload;
    state = 'read';
    clearTimeout(timer);
    try {
      yield* options.onProgress === undefined ? chunks : withProgress(chunks, progressOf(options, opened.header.size));
    } finally {
      release();
    }
  }
  async function close(): Promise<void> {
    const wasUnread = state === 'waiting';
    state = 'closed';
    clearTimeout(timer);
    active.abort(closedError());
    if (wasUnread) await opened.cancel();
  }
  return { header: opened.header, payload: { [Symbol.asyncIterator]: payload }, close, [Symbol.asyncDispose]: close };
}
