import { whenAborted } from '../../core/deadline.js';
import { ClosedError, NeoError, UnsupportedError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Lifetime } from '../../core/lifetime.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import type { EventHub } from './hub.js';
import { type EventStreams, sourceOf } from './streams.js';

/** Settings of a subscription. `signal` ends it at any time, and `timeout` bounds the wait for it to start. */
export interface SubscribeOptions extends WaitOptions {
  /** How many unread events are kept: 10,000 unless given. One more ends the subscription with an error. */
  readonly bufferSize?: number;
  /** Called when events may have been lost: after a reconnect, or when the node says so. Throwing ends the subscription. */
  readonly onMissed?: () => void;
}

/** Events as they happen. Leaving a loop over it closes it. */
export interface Subscription<Event> extends AsyncIterable<Event>, AsyncDisposable {
  close(): Promise<void>;
}

/** `hub` is absent when no node has a WebSocket. */
export async function subscribe<Name extends keyof EventStreams>(
  hub: EventHub | undefined,
  lifetime: Lifetime,
  name: Name,
  filter: EventStreams[Name]['filter'],
  { bufferSize = 10_000, onMissed, ...options }: SubscribeOptions,
): Promise<Subscription<EventStreams[Name]['event']>> {
  const { params, eventsOf } = sourceOf(name, filter);
  if (hub === undefined) throw new UnsupportedError('Subscriptions need a WebSocket URL, such as ws://HOST:PORT/ws.');
  requireWholeNumber(bufferSize, 'bufferSize', 1);
  const deadline = lifetime.start({ signal: options.signal }, 'The subscription');
  const unread: EventStreams[Name]['event'][] = [];
  const readers: (() => void)[] = [];
  let started = false;
  let ending: { readonly error?: unknown } | undefined;

  const wakeReaders = (): void => readers.splice(0).forEach((wake) => wake());
  const end = (error?: unknown): Promise<void> => {
    ending ??= { error };
    deadline.release();
    wakeReaders();
    return remove();
  };
  const guarded = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      void end(error);
    }
  };
  const close = (error?: NeoError): Promise<void> => {
    unread.length = 0;
    return end(error);
  };

  const { ready, remove } = hub.add(params, {
    onEvent: (payload, stream) =>
      guarded(() => {
        for (const event of eventsOf(payload, stream)) {
          if (unread.length === bufferSize) {
            const problem = `More than ${bufferSize} events were unread, so the subscription ended.`;
            throw new NeoError('SUBSCRIPTION_OVERFLOW', `${problem} Read faster, or raise bufferSize.`);
          }
          unread.push(event);
          wakeReaders();
        }
      }),
    onMissed: () => guarded(() => onMissed?.()),
    // Before it starts, it has heard only what the connection's other subscriptions brought.
    onRefused: (error) => {
      if (started) void end(error);
      else void close(error);
    },
  });
  whenAborted(deadline, (error) => void close(error instanceof ClosedError ? undefined : error));
  try {
    ready.catch(() => {});
    await withDeadline({ signal: deadline.signal, timeout: options.timeout }, 'Subscribing', () => ready);
    if (ending?.error !== undefined && unread.length === 0) throw ending.error as Error;
    started = true;
  } catch (error) {
    void end(error);
    throw error;
  }

  return {
    close: () => close(),
    [Symbol.asyncDispose]: () => close(),
    [Symbol.asyncIterator]: () => ({
      async next() {
        while (unread.length === 0 && ending === undefined) await new Promise<void>((wake) => readers.push(wake));
        if (unread.length > 0) return { done: false, value: unread.shift()! };
        if (ending?.error !== undefined) throw ending.error as Error;
        return { done: true, value: undefined };
      },
      async return() {
        await close();
        return { done: true, value: undefined };
      },
    }),
  };
}
