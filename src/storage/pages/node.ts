// A node of the index's tree: its kind, its length, then entries in the order of their keys. An entry is the length of
// its key, the length of its value, the key and the value. The characters of both are their bytes.

export const PAGE_SIZE = 4096;
export const NODE_HEAD = 5;
const ENTRY_HEAD = 6;
const FIRST_KEY = NODE_HEAD + ENTRY_HEAD;

/** The last key that was looked for, as bytes: they are compared several times as fast as a string's characters. */
const sought = { key: '', bytes: Buffer.allocUnsafeSlow(PAGE_SIZE) };

function bytesOf(key: string): Buffer {
  if (sought.key === key) return sought.bytes;
  // No key in the tree is as long as this, so what is cut off is never compared.
  sought.bytes.write(key, 'latin1');
  sought.key = key;
  return sought.bytes;
}

export class Node {
  readonly bytes: Buffer;
  readonly isLeaf: boolean;
  /** Where each entry starts, and where the last one ends. */
  readonly starts: number[] = [];
  /** How many bytes all of its keys start with, such as their table and container. */
  readonly #common: number;

  /** The bytes must have passed their checksum. */
  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.isLeaf = bytes[0] === 0;
    const end = bytes.readUint32BE(1);
    for (let start = NODE_HEAD; start < end; start = this.#keyEnd(start) + bytes.readUint32BE(start + 2)) {
      this.starts.push(start);
    }
    const last = this.starts.at(-1) ?? NODE_HEAD;
    const limit = Math.min(this.#keyEnd(NODE_HEAD) - NODE_HEAD, this.#keyEnd(last) - last) - ENTRY_HEAD;
    let common = 0;
    while (common < limit && bytes[FIRST_KEY + common] === bytes[last + ENTRY_HEAD + common]) common++;
    this.#common = common;
    this.starts.push(end);
  }

  get count(): number {
    return this.starts.length - 1;
  }

  key(index: number): string {
    const start = this.starts[index]!;
    return this.bytes.toString('latin1', start + ENTRY_HEAD, this.#keyEnd(start));
  }

  valueStart(index: number): number {
    return this.#keyEnd(this.starts[index]!);
  }

  /** The place of `key`, or the complement of the place where it would go. */
  find(key: string): number {
    const { bytes, starts } = this;
    const wanted = bytesOf(key);
    const wantedLength = key.length;
    // Keys between two that both start as `key` does also start so, and that much need not be compared again.
    let low = 0;
    let high = starts.length - 1;
    let lowShared = 0;
    const common = Math.min(this.#common, wantedLength);
    while (lowShared < common && bytes[FIRST_KEY + lowShared] === wanted[lowShared]) lowShared++;
    let highShared = lowShared;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const from = starts[middle]! + ENTRY_HEAD;
      const length = this.#keyEnd(starts[middle]!) - from;
      const limit = Math.min(length, wantedLength);
      let shared = Math.min(lowShared, highShared);
      while (shared < limit && bytes[from + shared] === wanted[shared]) shared++;
      const order = shared < limit ? bytes[from + shared]! - wanted[shared]! : length - wantedLength;
      if (order === 0) return middle;
      if (order < 0) {
        low = middle + 1;
        lowShared = shared;
      } else {
        high = middle;
        highShared = shared;
      }
    }
    return ~low;
  }

  /** Of a branch: the child that `key` belongs to. The first one also takes all that is below its own key. */
  childFor(key: string): number {
    const place = this.find(key);
    return place >= 0 ? place : Math.max(0, ~place - 1);
  }

  #keyEnd(start: number): number {
    return start + ENTRY_HEAD + ((this.bytes[start]! << 8) | this.bytes[start + 1]!);
  }
}

/** Gathers entries in order, and cuts them into nodes. */
export class NodeBuilder {
  #bytes = Buffer.allocUnsafeSlow(4 * PAGE_SIZE);
  #starts = [0];

  add(key: string, value: string): void {
    const start = this.#reserve(ENTRY_HEAD + key.length + value.length);
    this.#bytes.writeUint16BE(key.length, start);
    this.#bytes.writeUint32BE(value.length, start + 2);
    this.#bytes.write(key, start + ENTRY_HEAD, 'latin1');
    if (value !== '') this.#bytes.write(value, start + ENTRY_HEAD + key.length, 'latin1');
    this.#starts.push(start + ENTRY_HEAD + key.length + value.length);
  }

  /** Takes over a node's entries from `from`, up to but without `to`. */
  copy({ bytes, starts }: Node, from: number, to: number): void {
    if (from >= to) return;
    const start = this.#reserve(starts[to]! - starts[from]!);
    bytes.copy(this.#bytes, start, starts[from], starts[to]);
    for (let index = from + 1; index <= to; index++) this.#starts.push(start + starts[index]! - starts[from]!);
  }

  /**
   * Gives the entries of each node, with a key that divides it from the one before, and is then empty. The nodes are
   * of even size, and fit a page unless a single entry does not.
   */
  *cut(isLeaf: boolean): Iterable<{ readonly divider: string; readonly entries: Buffer }> {
    const starts = this.#starts;
    this.#starts = [0];
    const count = starts.length - 1;
    const room = PAGE_SIZE - NODE_HEAD;
    const even = starts[count]! / Math.ceil(starts[count]! / room);
    let from = 0;
    while (from < count) {
      // A branch with one child would not make the level above it any smaller.
      let to = Math.min(count, from + (isLeaf ? 1 : 2));
      while (to < count && starts[to]! - starts[from]! < even && starts[to + 1]! - starts[from]! <= room) to++;
      let divider = from === 0 ? '' : this.#keyAt(starts[from]!);
      if (from > 0 && isLeaf) divider = shortestAbove(this.#keyAt(starts[from - 1]!), divider);
      yield { divider, entries: this.#bytes.subarray(starts[from], starts[to]) };
      from = to;
    }
  }

  #keyAt(start: number): string {
    return this.#bytes.toString('latin1', start + ENTRY_HEAD, start + ENTRY_HEAD + this.#bytes.readUint16BE(start));
  }

  #reserve(length: number): number {
    const used = this.#starts.at(-1)!;
    if (used + length > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (used + length));
      this.#bytes.copy(larger, 0, 0, used);
      this.#bytes = larger;
    }
    return used;
  }
}

/** The shortest start of `key` that is above `previous`. */
function shortestAbove(previous: string, key: string): string {
  let shared = 0;
  while (previous.charCodeAt(shared) === key.charCodeAt(shared)) shared++;
  return key.slice(0, shared + 1);
}
