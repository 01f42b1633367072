import { setImmediate } from 'node:timers/promises';
import { Node, NodeBuilder } from './node.js';
import { type PageFile, type Pointer, pointerAt, pointerText } from './page-file.js';

/** A node, and the least key that it takes. The first of a node's replacements takes what that node took. */
interface Child {
  readonly divider: string;
  readonly pointer: Pointer;
}

/** One transaction's work. `null` removes a key. */
interface Batch {
  readonly keys: readonly string[];
  readonly values: ReadonlyMap<string, string | null>;
  readonly builder: NodeBuilder;
  pauseAt: number;
}

interface Loaded {
  readonly pointer: Pointer;
  readonly node: Node;
}

const MAX_CACHED_BRANCHES = 1024;
const LEAF_SLOTS = 2048;
/** Milliseconds for which a transaction holds the event loop. The least fits in where puts wait for the disk. */
const [LEAST_SLICE, MOST_SLICE] = [0.25, 4];
const childOf = (node: Node, index: number): Pointer => pointerAt(node.bytes, node.valueStart(index));

/** Lets others run, and gives the time of the next pause. The longer they took, the later that is. */
async function pause(): Promise<number> {
  const start = performance.now();
  await setImmediate();
  const end = performance.now();
  return end + Math.min(MOST_SLICE, Math.max(LEAST_SLICE, end - start));
}

/**
 * A B+ tree in a `PageFile`. Every page is checked against the checksum that its parent holds before it is used, so a
 * damaged one is an `IndexDamage`, and never a wrong answer.
 */
export class PageTree {
  readonly #file: PageFile;
  readonly #branches = new Map<number, Loaded>();
  /** A page's number picks its slot, and a leaf takes over the memory of the one that was there. */
  readonly #leaves = new Array<Loaded | undefined>(LEAF_SLOTS);

  constructor(file: PageFile) {
    this.#file = file;
  }

  /** A copy, which is the caller's to keep. */
  get(key: string): Buffer | undefined {
    const { root } = this.#file;
    if (root === undefined) return undefined;
    let node = this.#load(root);
    while (!node.isLeaf) node = this.#load(childOf(node, node.childFor(key)));
    const place = node.find(key);
    if (place < 0) return undefined;
    const start = node.valueStart(place);
    const value = Buffer.allocUnsafe(node.starts[place + 1]! - start);
    node.bytes.copy(value, 0, start);
    return value;
  }

  /** From `start`, up to but without `end`. Finish or leave the loop before awaiting. */
  *keys(start: string, end: string): Iterable<string> {
    const { root } = this.#file;
    for (const keys of root ? this.#keysByLeaf(root, start, end) : []) yield* keys;
  }

  /** Reads every page from the disk, and pauses after each. No transaction may begin meanwhile. */
  *check(): Generator<void, void> {
    this.#file.check();
    const { root } = this.#file;
    const waiting = root ? [root] : [];
    while (waiting.length > 0) {
      const node = new Node(this.#file.read(waiting.pop()!));
      if (!node.isLeaf) for (let index = 0; index < node.count; index++) waiting.push(childOf(node, index));
      yield;
    }
  }

  /** One synced transaction. Until it is done, reads see the tree as it was. When it fails, it can be tried again. */
  async apply(values: ReadonlyMap<string, string | null>): Promise<void> {
    await this.#file.begin();
    const keys = [...values.keys()].sort();
    const batch = { keys, values, builder: new NodeBuilder(), pauseAt: performance.now() + LEAST_SLICE };
    const { root } = this.#file;
    let level = root
      ? await this.#rewrite(root, batch, 0, keys.length)
      : this.#rewriteLeaf(undefined, batch, 0, keys.length);
    while (level.length > 1) {
      for (const { divider, pointer } of level) batch.builder.add(divider, pointerText(pointer));
      level = this.#writeNodes(batch, false);
    }
    await this.#file.commit(level[0]?.pointer);
  }

  /** A leaf is good only until the next call. */
  #load(pointer: Pointer): Node {
    const slot = pointer.page % LEAF_SLOTS;
    const leaf = this.#leaves[slot];
    const known = leaf?.pointer.page === pointer.page ? leaf : this.#branches.get(pointer.page);
    if (known?.pointer.checksum === pointer.checksum) return known.node;
    this.#leaves[slot] = undefined;
    const node = new Node(this.#file.read(pointer, leaf?.node.bytes));
    if (node.isLeaf) {
      if (pointer.pages === 1) this.#leaves[slot] = { pointer, node };
      return node;
    }
    if (this.#branches.size >= MAX_CACHED_BRANCHES) this.#branches.delete(this.#branches.keys().next().value!);
    this.#branches.set(pointer.page, { pointer, node });
    return node;
  }

  *#keysByLeaf(pointer: Pointer, start: string, end: string): Iterable<string[]> {
    const node = this.#load(pointer);
    if (!node.isLeaf) {
      const last = node.childFor(end);
      for (let index = node.childFor(start); index <= last; index++) {
        yield* this.#keysByLeaf(childOf(node, index), start, end);
      }
      return;
    }
    const placeOf = (found: number): number => (found < 0 ? ~found : found);
    const keys = [];
    for (let index = placeOf(node.find(start)), last = placeOf(node.find(end)); index < last; index++) {
      keys.push(node.key(index));
    }
    yield keys;
  }

  /** Applies the batch's keys from `from` up to `to`, and gives the nodes that take this one's place. */
  #rewrite(pointer: Pointer, batch: Batch, from: number, to: number): Child[] | Promise<Child[]> {
    const node = this.#load(pointer);
    this.#file.release(pointer);
    this.#branches.delete(pointer.page);
    return node.isLeaf ? this.#rewriteLeaf(node, batch, from, to) : this.#rewriteBranch(node, batch, from, to);
  }

  #rewriteLeaf(node: Node | undefined, batch: Batch, from: number, to: number): Child[] {
    const { keys, values, builder } = batch;
    let kept = 0;
    for (let index = from; index < to; index++) {
      const key = keys[index]!;
      if (node !== undefined && kept < node.count) {
        const place = node.find(key);
        builder.copy(node, kept, place < 0 ? ~place : place);
        kept = place < 0 ? ~place : place + 1;
      }
      const value = values.get(key);
      if (typeof value === 'string') builder.add(key, value);
    }
    if (node !== undefined) builder.copy(node, kept, node.count);
    return this.#writeNodes(batch, true);
  }

  async #rewriteBranch(node: Node, batch: Batch, from: number, to: number): Promise<Child[]> {
    const { keys, builder } = batch;
    const replaced = new Map<number, Child[]>();
    for (let start = from, end = from; start < to; start = end) {
      const index = node.childFor(keys[start]!);
      const limit = index + 1 < node.count ? node.key(index + 1) : undefined;
      while (end < to && (limit === undefined || keys[end]! < limit)) end++;
      const children = this.#rewrite(childOf(node, index), batch, start, end);
      replaced.set(index, Array.isArray(children) ? children : await children);
      if (performance.now() >= batch.pauseAt) batch.pauseAt = await pause();
    }
    let kept = 0;
    for (const [index, children] of replaced) {
      builder.copy(node, kept, index);
      kept = index + 1;
      children.forEach(({ divider, pointer }, place) =>
        builder.add(place === 0 && index > 0 ? node.key(index) : divider, pointerText(pointer)),
      );
    }
    builder.copy(node, kept, node.count);
    return this.#writeNodes(batch, false);
  }

  #writeNodes({ builder }: Batch, isLeaf: boolean): Child[] {
    const children = [];
    for (const { divider, entries } of builder.cut(isLeaf)) {
      children.push({ divider, pointer: this.#file.write(isLeaf ? 0 : 1, entries) });
    }
    return children;
  }
}
