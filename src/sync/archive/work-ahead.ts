import { untilAborted } from '../../core/deadline.js';

export interface WorkLimits<Result> {
  /** How many tasks run at once. */
  readonly workers: number;
  /** How many tasks may be running or waiting to be read. */
  readonly queueSize: number;
  /** Whether the unread results are already too large for another task to start. */
  readonly memory?: { readonly maxBytes: number; sizeOf(result: Result): number };
}

/**
 * Runs `work` on items in parallel, a bounded distance ahead of the reader, and gives the results in order. A failure,
 * of a task or of `items`, takes its turn too: everything before it is still given. `signal` must fire once the
 * reader has left, and is what stops the tasks.
 */
export async function* workAhead<Item, Result>(
  items: AsyncIterable<Item>,
  work: (item: Item) => Promise<Result>,
  { workers, queueSize, memory }: WorkLimits<Result>,
  signal: AbortSignal,
): AsyncGenerator<Result> {
  const queue: Promise<Result>[] = [];
  let running = 0;
  let unreadBytes = 0;
  let failed = false;
  let finished = false;
  let wakeProducer = (): void => {};
  let wakeReader = (): void => {};

  const isFull = (): boolean =>
    running >= workers || queue.length >= queueSize || unreadBytes >= (memory?.maxBytes ?? Infinity);

  function start(item: Item): void {
    running++;
    const task = work(item).then((result) => {
      unreadBytes += memory?.sizeOf(result) ?? 0;
      return result;
    });
    queue.push(task);
    void task
      .catch(() => (failed = true))
      .then(() => {
        running--;
        wakeProducer();
      });
    wakeReader();
  }

  async function produce(): Promise<void> {
    for await (const item of items) {
      while (isFull() && !failed) await untilAborted(new Promise<void>((wake) => (wakeProducer = wake)), signal);
      if (failed || signal.aborted) return;
      start(item);
    }
  }

  const produced = produce().finally(() => {
    finished = true;
    wakeReader();
  });
  produced.catch(() => {});

  while (queue.length > 0 || !finished) {
    if (queue.length === 0) {
      await new Promise<void>((wake) => (wakeReader = wake));
      continue;
    }
    const result = await queue[0]!;
    void queue.shift();
    unreadBytes -= memory?.sizeOf(result) ?? 0;
    wakeProducer();
    yield result;
  }
  await produced;
}
