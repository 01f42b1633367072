import { randomUUID } from 'node:crypto';
import { standardRpcError } from '../../core/rpc/errors.js';
import type { StackItem } from '../../core/stack-item/item.js';

const MAX_SESSIONS = 1000;
const SESSION_LIFETIME = 60_000;

interface Session {
  readonly iterators: ReadonlyMap<string, Iterator<StackItem>>;
  readonly expiry: number;
}

/** The iterators that test invocations left open. They lapse when next looked at, so no timer is needed. */
export class Sessions {
  /** In the order of their expiry. */
  readonly #sessions = new Map<string, Session>();

  open(iterators: Session['iterators']): string {
    this.#dropLapsed();
    if (this.#sessions.size >= MAX_SESSIONS)
      throw standardRpcError('RPC_INTERNAL_ERROR', 'max session capacity reached');
    const id = randomUUID();
    this.#keep(id, iterators);
    return id;
  }

  iterator(sessionId: string, iteratorId: string): Iterator<StackItem> {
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
  for (let next; items.length < count && !(next = iterator.next()).done;) items.push(next.value);
  return items;
}
