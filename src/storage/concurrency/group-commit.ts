interface Waiter<Item, Result> {
  readonly item: Item;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

/** Gives one result for each item, or none. A result may be a promise of its own, which settles for that item alone. */
type Commit<Item, Result> = (items: Item[]) => Promise<readonly (Result | Promise<Result>)[] | void>;

export interface GroupLimits<Item> {
  /** Groups that may be at work at once. Only a full one starts beside another. */
  readonly concurrency?: number;
  readonly maxCount?: number;
  readonly maxWeight?: number;
  readonly weigh?: (item: Item) => number;
}

/** Lets callers share one slow step. A group is whoever is waiting when the step is free, so nobody waits for a timer. */
export class GroupCommit<Item, Result = void> {
  readonly #commit: Commit<Item, Result>;
  readonly #limits: GroupLimits<Item>;
  readonly #waiting: Waiter<Item, Result>[] = [];
  #running = 0;
  #scheduled = false;

  /** When `commit` fails, it fails for all of its items. */
  constructor(commit: Commit<Item, Result>, limits: GroupLimits<Item> = {}) {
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
      while (this.#waiting.length > 0 && this.#running < (this.#limits.concurrency ?? 1)) {
        const { count, isFull } = this.#nextGroup();
        if (this.#running > 0 && !isFull) return;
        void this.#run(this.#waiting.splice(0, count));
      }
    });
  }

  #nextGroup(): { count: number; isFull: boolean } {
    const { maxCount = Infinity, maxWeight = Infinity, weigh } = this.#limits;
    let weight = 0;
    for (let count = 1; count <= this.#waiting.length; count++) {
      weight += weigh?.(this.#waiting[count - 1]!.item) ?? 0;
      if (count >= maxCount || weight >= maxWeight) return { count, isFull: true };
    }
    return { count: this.#waiting.length, isFull: false };
  }

  async #run(group: Waiter<Item, Result>[]): Promise<void> {
    this.#running++;
    try {
      const results = await this.#commit(group.map(({ item }) => item));
      group.forEach(({ resolve }, index) => resolve(results?.[index] as Result));
      await Promise.allSettled(results ?? []);
    } catch (error) {
      for (const { reject } of group) reject(error);
    }
    this.#running--;
    if (this.#waiting.length > 0) this.#schedule();
  }
}
