import { NeoError } from '../../core/errors.js';
import { stringifyJson } from '../../core/json/text.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { Opcode } from '../../core/script/opcodes.js';
import { asArray } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { stackItemJson } from '../../core/stack-item/json.js';
import type { InvokeResult } from './invoke-result.js';

/** What nodes allow by default, and so what is asked of one that does not say. */
const DEFAULT_SESSION_PAGE = 100;
const MAX_PAGE = 1000;

/** What reading an iterator needs of the client. */
export interface IteratorSource {
  run(script: Uint8Array): Promise<InvokeResult>;
  /** Of the call that returned the iterator. */
  readonly session: string | undefined;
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

/** Without a session, each page runs the method again and walks the iterator inside the VM. */
async function* readByScripts(
  script: Uint8Array,
  known: readonly StackItem[],
  source: IteratorSource,
): AsyncIterable<StackItem> {
  let read = known.length;
  let last = known.at(-1);
  const truncated = (reason: string): NeoError =>
    new NeoError('ITERATOR_TRUNCATED', `Only ${read} of an iterator's values were read: ${reason}`);
  for (let count = MAX_PAGE; ;) {
    // Pages overlap by one value, which shows whether a new block has shifted them.
    const overlap = last === undefined ? 0 : 1;
    const { state, stack, exception } = await source.run(pageScript(script, read - overlap, count + overlap));
    if (state !== 'HALT' || stack === undefined) {
      // A smaller page may fit the VM's limit on items, the node's on GAS, and the reply.
      if ((count >>= 2) > 0) continue;
      throw truncated(`the node has no iterator sessions, and a script could not go further (${exception}).`);
    }
    const values = asArray(stack.at(-1));
    if (overlap > 0 && textOf(values[0]) !== textOf(last)) throw truncated('it changed meanwhile. Read it again.');
    yield* values.slice(overlap);
    if (values.length < count + overlap) return;
    read += count;
    last = values.at(-1);
  }
}

/** Every value of `item`, which `script` returned. Some contracts return an array where others return an iterator. */
export async function* readIterator(
  item: StackItem,
  script: Uint8Array,
  source: IteratorSource,
): AsyncIterable<StackItem> {
  if (item.type !== 'InteropInterface') return yield* asArray(item);
  const { values, iteratorId, truncated } = item;
  yield* values ?? [];
  const { session } = source;
  // A C# node names the iterator even when it keeps no session for it.
  if (iteratorId === undefined || session === undefined) {
    if (values === undefined || truncated || iteratorId !== undefined)
      yield* readByScripts(script, values ?? [], source);
    return;
  }
  const count = Math.min((await source.pageSize()) || DEFAULT_SESSION_PAGE, MAX_PAGE);
  for (let page; page === undefined || page.length === count; yield* page) {
    page = await source.traverse(session, iteratorId, count);
  }
}
