/** A cache of bounded size that drops its oldest entry. */
export class RecentMap<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** The cached value, or the one that `create` makes. */
  obtain(key: Key, create: (key: Key) => Value): Value {
    const cached = this.#entries.get(key);
    if (cached !== undefined) return cached;
    const value = create(key);
    if (this.#entries.size >= this.#capacity) this.#entries.delete(this.#entries.keys().next().value as Key);
    this.#entries.set(key, value);
    return value;
  }
}
