import { VmInterop, type VmItem } from '../../../vm/items.js';
import { demand } from '../refusal.js';

/** What `System.Iterator` works on. A value is made each time that it is asked for, and only then can it fault. */
export class ItemIterator<Entry = unknown> {
  readonly #entries: Iterator<Entry>;
  readonly #toItem: (entry: Entry) => VmItem;
  #current: IteratorResult<Entry> | undefined;

  constructor(entries: Iterable<Entry>, toItem: (entry: Entry) => VmItem) {
    this.#entries = entries[Symbol.iterator]();
    this.#toItem = toItem;
  }

  advance(): boolean {
    this.#current = this.#entries.next();
    return !this.#current.done;
  }

  value(): VmItem {
    demand(this.#current !== undefined && !this.#current.done, 'iterator index out of range');
    return this.#toItem(this.#current.value);
  }

  /** It is no generator, since on a fork it must go on after a read has thrown. */
  rest<Value>(convert: (item: VmItem) => Value): IterableIterator<Value> {
    const values: IterableIterator<Value> = {
      next: () => (this.advance() ? { done: false, value: convert(this.value()) } : { done: true, value: undefined }),
      [Symbol.iterator]: () => values,
    };
    return values;
  }
}

export const iteratorItem = <Entry>(entries: Iterable<Entry>, toItem: (entry: Entry) => VmItem): VmInterop =>
  new VmInterop(new ItemIterator(entries, toItem));

export const iteratorIn = (item: VmItem): ItemIterator | undefined =>
  item instanceof VmInterop && item.value instanceof ItemIterator ? item.value : undefined;
