import { randomUUID } from 'node:crypto';
import { standardRpcError } from '../../core/rpc/errors.js';
import type { StackItem } from '../../core/stack-item/item.js';

const MAX_SESSIONS = 1000;
const SESSION_LIFETIME = 60_000;

/** An iterator that loses no item when a fork has to fetch in the middle of a page. */
class Pager {
  readonly #ready: StackItem[] = [];

  constructor(private readonly items: Iterator<StackItem>) {}

  take(count: number): StackItem[] {
    while (this.#ready.length < count) {
      const next = this.items.next();
      if (next.done) break;
      this.#ready.push(next.value);
    }
    return this.#ready.splice(0, Math.max(count, 0));
  }
}

interface Session {
  readonly iterators: ReadonlyMap<string, Pager>;
  readonly expiry: number;
}

/** The iterators that test invocations left open. They lapse when next looked at, so no timer is needed. */
export class Sessions {
  /** In the order of their expiry. */
  readonly #sessions = new Map<string, Session>();

  open(iterators: ReadonlyMap<string, Iterator<StackItem>>): string {
    this.#dropLapsed();
    if (this.#sessions.size >= MAX_SESSIONS)
      throw standardRpcError('RPC_INTERNAL_ERROR', 'max session capacity reached');
    const id = randomUUID();
    this.#keep(id, new Map(Array.from(iterators, ([name, items]) => [name, new Pager(items)])));
    return id;
  }

  iterator(sessionId: string, iteratorId: string): Pager {
    const { iterators } = this.terminate(sessionId);
    this.#keep(sessionId, iterators);
    const iterator = iterators.get(iteratorId);
    if (iterator === undefined) throw standardRpcError('RPC_UNKNOWN_ITERATOR');
    return iterator;
  }

  terminate(id: string): Session {
    this.#dropLapsed();
    const session = this.#sessions.get(id);
    if (session === undefined) throw standardRpcError('RPC_UNKNOWN_SESSION');
    this.#sessions.delete(id);
    return session;
  }

  #keep(id: string, iterators: Session['iterators']): void {
    this.#sessions.set(id, { iterators, expiry: performance.now() + SESSION_LIFETIME });
  }

  #dropLapsed(): void {
    for (const [id, { expiry }] of this.#sessions) {
      if (expiry > performance.now()) return;
      this.#sessions.delete(id);
    }
  }
}

/** Up to `count` of an iterator's next items. */
export function take<Item>(iterator: Iterator<Item>, count: number): Item[] {
  const items: Item[] = [];
  while (items.length < count) {
    const next = iterator.next();
    if (next.done) break;
    items.push(next.value);
  }
  return items;
}
