interface Waiter<Item, Result> {
  readonly item: Item;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

export interface GroupLimits<Item> {
  /** Groups that may be at work at once. */
  readonly concurrency?: number;
  readonly maxCount?: number;
  readonly maxWeight?: number;
  readonly weigh?: (item: Item) => number;
}

/** Lets callers share one slow step. A group is whoever is waiting when the step is free, so nobody waits for a timer. */
export class GroupCommit<Item, Result = void> {
  readonly #commit: (items: Item[]) => Promise<readonly Result[] | void>;
  readonly #limits: GroupLimits<Item>;
  readonly #waiting: Waiter<Item, Result>[] = [];
  #running = 0;
  #scheduled = false;

  /** `commit` gives one result for each item, or none. When it fails, it fails for all of them. */
  constructor(commit: (items: Item[]) => Promise<readonly Result[] | void>, limits: GroupLimits<Item> = {}) {
    this.#commit = commit;
    this.#limits = limits;
  }

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, resolve, reject });
      this.#schedule();
    });
  }

  // Callers that were answered together come back within one turn of the event loop, and so stay together.
  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      while (this.#waiting.length > 0 && this.#running < (this.#limits.concurrency ?? 1)) void this.#run(this.#take());
    });
  }

  #take(): Waiter<Item, Result>[] {
    const { maxCount = Infinity, maxWeight = Infinity, weigh } = this.#limits;
    let count = 0;
    for (let weight = 0; count < Math.min(this.#waiting.length, maxCount) && weight < maxWeight; count++) {
      weight += weigh?.(this.#waiting[count]!.item) ?? 0;
    }
    return this.#waiting.splice(0, count);
  }

  async #run(group: Waiter<Item, Result>[]): Promise<void> {
    this.#running++;
    try {
      const results = await this.#commit(group.map(({ item }) => item));
      group.forEach(({ resolve }, index) => resolve(results?.[index] as Result));
    } catch (error) {
      for (const { reject } of group) reject(error);
    }
    this.#running--;
    if (this.#waiting.length > 0) this.#schedule();
  }
}
