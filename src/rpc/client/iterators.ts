import { DecodeError, NeoError } from '../../core/errors.js';
import { stringifyJson } from '../../core/json/text.js';
import { RpcError } from '../../core/rpc/errors.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { Opcode } from '../../core/script/opcodes.js';
import { asArray } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { stackItemJson } from '../../core/stack-item/json.js';
import { isTransient } from '../transport/verdict.js';
import type { InvokeResult } from './invoke-result.js';

/** What nodes allow by default, and so what is asked of one that does not say. */
const DEFAULT_SESSION_PAGE = 100;
const MAX_PAGE = 1000;
/** How many sessions in a row may be lost with no new value read. */
const MAX_LOST_SESSIONS = 3;

/** What reading an iterator needs of the client. */
export interface IteratorSource {
  /** Calls the method. The node may keep a session for it, until `release`. */
  open(): Promise<InvokeResult>;
  /** What the method returned. It throws on FAULT. */
  resultOf(result: InvokeResult): StackItem;
  release(result: InvokeResult): Promise<void>;
  run(script: Uint8Array): Promise<InvokeResult>;
  traverse(session: string, iteratorId: string, count: number): Promise<readonly StackItem[]>;
  pageSize(): Promise<number | undefined>;
}

/** A script that passes over `skip` values of the iterator that `script` leaves, and returns the next `count`. */
function pageScript(script: Uint8Array, skip: number, count: number): Uint8Array {
  // The stack is: iterator, page, position. The position is negative while values are passed over.
  const keep = new ScriptBuilder().emit(Opcode.OVER).push(3).emit(Opcode.PICK).syscall('System.Iterator.Value');
  keep.emit(Opcode.APPEND);
  const body = new ScriptBuilder()
    .emit(Opcode.INC)
    .emit(Opcode.DUP)
    .push(0)
    .emit(Opcode.JMPLE, 2 + keep.length);
  body.append(keep.toBytes()).emit(Opcode.DUP).push(count);
  const loop = new ScriptBuilder().push(2).emit(Opcode.PICK).syscall('System.Iterator.Next');
  loop.emit(Opcode.JMPIFNOT, 2 + body.length + 2).append(body.toBytes());
  loop.emit(Opcode.JMPLT, 256 - loop.length);
  const whole = new ScriptBuilder().append(script).emit(Opcode.NEWARRAY0).push(-skip).append(loop.toBytes());
  return whole.emit(Opcode.DROP).emit(Opcode.NIP).toBytes();
}

const textOf = (item: StackItem | undefined): string => stringifyJson((item && stackItemJson.write(item)) ?? null);

/** How far the reader has come. It is ours, so any node can go on from it. */
class Cursor {
  read = 0;
  #last: StackItem | undefined;

  /** The unread ones among values that start at index `start`. */
  take(values: readonly StackItem[], start: number): readonly StackItem[] {
    // The last value read must still be in its place, or a new block has shifted the rest.
    const lastAt = this.read - 1 - start;
    if (lastAt >= 0 && lastAt < values.length && textOf(values[lastAt]) !== textOf(this.#last)) throw this.changed();
    const unread = values.slice(lastAt + 1);
    this.read += unread.length;
    this.#last = unread.at(-1) ?? this.#last;
    return unread;
  }

  changed(): NeoError {
    return this.truncated('it changed meanwhile. Read it again.');
  }

  truncated(reason: string, cause?: unknown): NeoError {
    return new NeoError('ITERATOR_TRUNCATED', `Only ${this.read} of an iterator's values were read: ${reason}`, {
      cause,
    });
  }
}

/** Why a way of reading ended early. */
interface Obstacle {
  readonly cause?: unknown;
  readonly reason?: string | undefined;
}

/** Each page runs the method again and walks the iterator inside the VM, which needs no state on the node. */
async function* readByScripts(
  script: Uint8Array,
  cursor: Cursor,
  source: IteratorSource,
): AsyncGenerator<StackItem, Obstacle | undefined> {
  let count = MAX_PAGE;
  for (;;) {
    const overlap = Math.min(cursor.read, 1);
    const start = cursor.read - overlap;
    const { state, stack, exception } = await source.run(pageScript(script, start, count + overlap));
    if (state !== 'HALT' || stack === undefined) {
      // A smaller page may fit the VM's limit on items, the node's on GAS, and the reply.
      count = Math.floor(count / 4);
      if (count === 0) return { reason: exception };
      continue;
    }
    const values = asArray(stack.at(-1));
    if (values.length < overlap) throw cursor.changed();
    yield* cursor.take(values, start);
    if (values.length < count + overlap) return undefined;
  }
}

/** A cache in front of the node gives the same page again. Only a page of equal values is likely to be the next too. */
function isReplay(page: readonly StackItem[], previous: readonly StackItem[]): boolean {
  if (page.length !== previous.length || !page.every((item, at) => textOf(item) === textOf(previous[at]))) return false;
  return page.some((item) => textOf(item) !== textOf(page[0]));
}

/** A session has given its last page. The iterator can have no value at `beyond`, unless a page was lost. */
interface SessionEnd {
  readonly beyond: number;
}

/**
 * A gateway that repeats a call by itself loses a page, and the session does not show it. A script does, if the node
 * lets it walk that far.
 */
async function* checkEnd(
  script: Uint8Array,
  { beyond }: SessionEnd,
  cursor: Cursor,
  source: IteratorSource,
): AsyncGenerator<StackItem, void> {
  const { state, stack } = await source.run(pageScript(script, beyond, 1));
  if (state !== 'HALT' || stack === undefined || asArray(stack.at(-1)).length === 0) return;
  const isLastPage = beyond === cursor.read;
  if (isLastPage && (yield* readByScripts(script, cursor, source)) === undefined) return;
  throw cursor.truncated('it has more. Either it grew during the read, or a gateway lost a page. Read it again.');
}

/** A session lives on one node, and for seconds, so it can be lost at any page. Then the obstacle has a `cause`. */
async function* readBySession(
  cursor: Cursor,
  source: IteratorSource,
): AsyncGenerator<StackItem, Obstacle | SessionEnd | undefined> {
  let result: InvokeResult;
  try {
    result = await source.open();
  } catch (cause) {
    // neo-go has room for only a few sessions.
    if (cause instanceof RpcError && cause.code === 'RPC_INTERNAL_ERROR') return { cause };
    throw cause;
  }
  try {
    const item = source.resultOf(result);
    // Some contracts return an array where others return an iterator.
    if (item.type !== 'InteropInterface') {
      yield* cursor.take(asArray(item), 0);
      return undefined;
    }
    const { values, iteratorId, truncated } = item;
    yield* cursor.take(values ?? [], 0);
    let position = values?.length ?? 0;
    // A C# node names the iterator even when it keeps no session for it.
    const isWhole = values !== undefined && !truncated && iteratorId === undefined;
    let end: SessionEnd | undefined;
    if (!isWhole) {
      if (iteratorId === undefined || result.session === undefined) return {};
      const count = Math.min((await source.pageSize()) || DEFAULT_SESSION_PAGE, MAX_PAGE);
      let page: readonly StackItem[] = [];
      do {
        const previous = page;
        try {
          page = await source.traverse(result.session, iteratorId, count);
        } catch (cause) {
          if (cause instanceof RpcError || isTransient(cause)) return { cause };
          throw cause;
        }
        if (isReplay(page, previous)) return { cause: new DecodeError('The node sent the same page twice.') };
        yield* cursor.take(page, position);
        position += page.length;
      } while (page.length === count);
      // Before a page with values, only a full one can have been lost. A few more values are just a later block's.
      end = { beyond: page.length === 0 ? position : position + count - 1 };
    }
    if (position < cursor.read) throw cursor.changed();
    return end;
  } finally {
    await source.release(result);
  }
}

/** Every value of the iterator that `script` returns. Where one way of reading stops, the other goes on. */
export async function* readIterator(script: Uint8Array, source: IteratorSource): AsyncIterable<StackItem> {
  const cursor = new Cursor();
  for (let lost = 0; ;) {
    const before = cursor.read;
    const session = yield* readBySession(cursor, source);
    if (session === undefined) return;
    if ('beyond' in session) return yield* checkEnd(script, session, cursor, source);
    const scripts = yield* readByScripts(script, cursor, source);
    if (scripts === undefined) return;
    lost = cursor.read > before ? 0 : lost + 1;
    if (session.cause !== undefined && lost < MAX_LOST_SESSIONS) continue;
    const problem = session.cause === undefined ? 'the node has no iterator sessions' : 'the node lost its session';
    throw cursor.truncated(`${problem}, and a script could not go further (${scripts.reason}).`, session.cause);
  }
}
