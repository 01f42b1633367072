import { crc32 } from 'node:zlib';
import { messageOf } from '../../core/errors.js';
import type { HeldFile } from '../files/file-system.js';
import { NODE_HEAD, PAGE_SIZE } from './node.js';

/** What the index holds cannot be trusted. It never reaches a caller: the index is made anew from the files. */
export class IndexDamage extends Error {}

/** Where some pages are, and their checksum. Since it is kept apart from them, it also shows up a stale page. */
export interface Pointer {
  readonly page: number;
  readonly pages: number;
  readonly checksum: number;
}

const POINTER_LENGTH = 10;
const FREE_RUN_LENGTH = 6;
const MAGIC = 'neo-sdk index 1\n';
const [ROOT_AT, FREE_AT, END_AT, CHECKSUM_AT, HEAD_LENGTH] = [16, 26, 36, 40, 44];
const MAX_RUN_PAGES = 64;
const NO_PAGES = /* @__PURE__ */ Buffer.alloc(0);
const NOWHERE: Pointer = { page: 0, pages: 0, checksum: 0 };

export function pointerAt(bytes: Buffer, start: number): Pointer {
  return {
    page: bytes.readUint32BE(start),
    pages: bytes.readUint16BE(start + 4),
    checksum: bytes.readUint32BE(start + 6),
  };
}

/** One character for each byte. */
export function pointerText({ page, pages, checksum }: Pointer): string {
  const bytes = Buffer.allocUnsafe(POINTER_LENGTH);
  bytes.writeUint32BE(page, 0);
  bytes.writeUint16BE(pages, 4);
  bytes.writeUint32BE(checksum, 6);
  return bytes.toString('latin1');
}

/** What the first page says. */
interface Head {
  readonly root: Pointer;
  readonly free: Pointer;
  readonly end: number;
}

/** Runs come in powers of two, so that a freed one soon finds a taker. */
const pagesFor = (length: number): number => 2 ** Math.ceil(Math.log2(Math.ceil(length / PAGE_SIZE)));

/**
 * A file of pages that changes in transactions. No page in use is overwritten: a transaction writes to free ones, syncs
 * them, and then has the first page point to them.
 */
export class PageFile {
  readonly #file: HeldFile;
  /** In a transaction: neighbouring pages that wait to be written in one call. */
  #run = { first: 0, pages: 0, bytes: NO_PAGES };
  #head: Head;
  /** A head whose write failed may be on the disk all the same, so the pages of both stay until it is written. */
  #headInDoubt: Head | undefined;
  /** In a transaction: the first pages of free runs, by their length. */
  #free = new Map<number, number[]>();
  #released: Pointer[] = [];
  #end = 1;

  private constructor(file: HeldFile, head: Head) {
    this.#file = file;
    this.#head = head;
  }

  static empty(file: HeldFile): PageFile {
    return new PageFile(file, { root: NOWHERE, free: NOWHERE, end: 1 });
  }

  static open(file: HeldFile): PageFile {
    return new PageFile(file, readHead(file));
  }

  get root(): Pointer | undefined {
    return this.#head.root.pages > 0 ? this.#head.root : undefined;
  }

  /** `scratch` is used if it has the right size. */
  read({ page, pages, checksum }: Pointer, scratch?: Buffer): Buffer {
    const bytes = scratch?.length === pages * PAGE_SIZE ? scratch : Buffer.allocUnsafeSlow(pages * PAGE_SIZE);
    readFully(this.#file, page, bytes);
    if (crc32(bytes) !== checksum) throw new IndexDamage(`page ${page} of the index does not match its checksum`);
    return bytes;
  }

  /** Checks the pages that are not the tree's. */
  check(): void {
    if (this.#headInDoubt === undefined && readHead(this.#file).root.checksum !== this.#head.root.checksum) {
      throw new IndexDamage('the index was changed by another process');
    }
    if (this.#head.free.pages > 0) this.read(this.#head.free);
  }

  /** Starts a transaction, and forgets one that did not reach `commit`. */
  async begin(): Promise<void> {
    if (this.#headInDoubt !== undefined) await this.#writeHead(this.#headInDoubt);
    const { free, end } = this.#head;
    [this.#free, this.#released, this.#end] = [new Map<number, number[]>(), [], end];
    this.#run = { first: 0, pages: 0, bytes: Buffer.allocUnsafeSlow(MAX_RUN_PAGES * PAGE_SIZE) };
    if (free.pages === 0) return;
    const list = this.read(free);
    for (let start = NODE_HEAD; start < list.readUint32BE(1); start += FREE_RUN_LENGTH) {
      this.#freeRuns(list.readUint16BE(start + 4)).push(list.readUint32BE(start));
    }
    // The lowest go first, so that neighbours are written together.
    for (const runs of this.#free.values()) runs.sort((left, right) => right - left);
    this.release(free);
  }

  /** Its pages can be used again from the next transaction on. */
  release(pointer: Pointer): void {
    this.#released.push(pointer);
  }

  write(kind: number, content: Uint8Array): Pointer {
    const pages = pagesFor(NODE_HEAD + content.length);
    return this.#writeAt(this.#allocate(pages), pages, kind, content);
  }

  async commit(root: Pointer = NOWHERE): Promise<void> {
    const count = [...this.#free.values()].reduce((sum, runs) => sum + runs.length, this.#released.length);
    const listPages = pagesFor(NODE_HEAD + count * FREE_RUN_LENGTH);
    const listPage = this.#allocate(listPages);
    for (const { page, pages } of this.#released) this.#freeRuns(pages).push(page);
    const list = Buffer.allocUnsafe(count * FREE_RUN_LENGTH);
    let length = 0;
    for (const [pages, runs] of this.#free) {
      for (const page of runs) {
        list.writeUint32BE(page, length);
        list.writeUint16BE(pages, length + 4);
        length += FREE_RUN_LENGTH;
      }
    }
    const free = this.#writeAt(listPage, listPages, 0, list.subarray(0, length));
    this.#writeRun();
    this.#run.bytes = NO_PAGES;
    [this.#free, this.#released] = [new Map<number, number[]>(), []];
    await this.#file.sync();
    await this.#writeHead({ root, free, end: this.#end });
  }

  #freeRuns(pages: number): number[] {
    if (!this.#free.has(pages)) this.#free.set(pages, []);
    return this.#free.get(pages)!;
  }

  #allocate(pages: number): number {
    const reused = this.#free.get(pages)?.pop();
    if (reused !== undefined) return reused;
    this.#end += pages;
    return this.#end - pages;
  }

  #writeAt(page: number, pages: number, kind: number, content: Uint8Array): Pointer {
    const bytes = this.#roomFor(page, pages);
    bytes[0] = kind;
    bytes.writeUint32BE(NODE_HEAD + content.length, 1);
    bytes.set(content, NODE_HEAD);
    bytes.fill(0, NODE_HEAD + content.length);
    return { page, pages, checksum: crc32(bytes) };
  }

  #roomFor(page: number, pages: number): Buffer {
    const run = this.#run;
    const size = pages * PAGE_SIZE;
    if (page !== run.first + run.pages || run.pages * PAGE_SIZE + size > run.bytes.length) {
      this.#writeRun();
      run.first = page;
      if (size > run.bytes.length) run.bytes = Buffer.allocUnsafeSlow(size);
    }
    const start = run.pages * PAGE_SIZE;
    run.pages += pages;
    return run.bytes.subarray(start, start + size);
  }

  #writeRun(): void {
    const { first, pages, bytes } = this.#run;
    if (pages > 0) this.#file.writeNow(first * PAGE_SIZE, bytes.subarray(0, pages * PAGE_SIZE));
    this.#run.pages = 0;
  }

  async #writeHead(head: Head): Promise<void> {
    const bytes = Buffer.alloc(HEAD_LENGTH);
    bytes.write(MAGIC + pointerText(head.root) + pointerText(head.free), 'latin1');
    bytes.writeUint32BE(head.end, END_AT);
    bytes.writeUint32BE(crc32(bytes.subarray(0, CHECKSUM_AT)), CHECKSUM_AT);
    this.#headInDoubt = head;
    this.#file.writeNow(0, bytes);
    await this.#file.sync();
    [this.#head, this.#headInDoubt] = [head, undefined];
  }
}

function readFully(file: HeldFile, page: number, target: Buffer): void {
  let length: number;
  try {
    length = file.readNow(page * PAGE_SIZE, target);
  } catch (cause) {
    throw new IndexDamage(`page ${page} of the index cannot be read: ${messageOf(cause)}`, { cause });
  }
  if (length < target.length) throw new IndexDamage('the index is cut short');
}

function readHead(file: HeldFile): Head {
  const bytes = Buffer.alloc(HEAD_LENGTH);
  readFully(file, 0, bytes);
  const isSound = crc32(bytes.subarray(0, CHECKSUM_AT)) === bytes.readUint32BE(CHECKSUM_AT);
  if (!isSound || bytes.toString('latin1', 0, ROOT_AT) !== MAGIC)
    throw new IndexDamage('the index has a damaged first page');
  const end = bytes.readUint32BE(END_AT);
  if (end > 1) readFully(file, end - 1, Buffer.alloc(PAGE_SIZE));
  return { root: pointerAt(bytes, ROOT_AT), free: pointerAt(bytes, FREE_AT), end };
}
