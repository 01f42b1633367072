/** A file that can give its descriptor up, and open it again when it is next used. */
export interface Evictable {
  evict(): void;
}

const MAX_DESCRIPTORS = 64;
const MIN_DESCRIPTORS = 8;

/** Bounds the open descriptors. A caller waits only for system calls to end, and never for another caller. */
export class DescriptorPool {
  /** The longest unused comes first. */
  readonly #idle = new Set<Evictable>();
  readonly #waiting: (() => void)[] = [];
  #nextWaiting = 0;
  #taken = 0;
  #limit = MAX_DESCRIPTORS;
  #keepsIdle = true;

  /** Takes a place for one descriptor. Gives a promise only if that needs a wait. */
  take(): Promise<void> | undefined {
    if (this.#taken >= this.#limit) this.#idle.values().next().value?.evict();
    if (this.#taken >= this.#limit) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#taken++;
    return undefined;
  }

  giveBack(): void {
    const next = this.#waiting[this.#nextWaiting];
    if (next === undefined || this.#taken > this.#limit) {
      this.#taken--;
      if (this.#taken === 0) this.#limit = MAX_DESCRIPTORS;
      return;
    }
    this.#nextWaiting++;
    // `shift` would move a long queue for each caller.
    if (this.#nextWaiting * 2 >= this.#waiting.length) {
      this.#waiting.splice(0, this.#nextWaiting);
      this.#nextWaiting = 0;
    }
    next();
  }

  noteBusy(file: Evictable): void {
    this.#idle.delete(file);
  }

  /** A file that is used again within the same turn of the event loop keeps its descriptor. */
  noteIdle(file: Evictable): void {
    this.#idle.add(file);
    if (this.#waiting.length > 0 || !this.#keepsIdle) setImmediate(() => this.#idle.has(file) && file.evict());
  }

  /** The system has fewer descriptors than the pool. Newcomers wait, or they would take each one that comes free. */
  shrink(): void {
    if (this.#taken > 0) this.#limit = Math.min(this.#limit, Math.max(MIN_DESCRIPTORS, Math.floor(this.#taken / 2)));
  }

  evictIdle(): void {
    for (const file of this.#idle) file.evict();
  }

  stopKeepingIdle(): void {
    this.#keepsIdle = false;
    this.evictIdle();
  }
}
