/** Runs work for one key in turn, and for different keys at once. */
export class KeyedMutex {
  readonly #queues = new Map<string, (() => void)[]>();

  async run<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const queue = this.#queues.get(key);
    if (queue === undefined) this.#queues.set(key, []);
    else await new Promise<void>((resolve) => queue.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.#queues.get(key)!.shift();
      if (next === undefined) this.#queues.delete(key);
      else next();
    }
  }
}
