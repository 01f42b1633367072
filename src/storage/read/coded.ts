import { DecodeError, messageOf } from '../../core/errors.js';
import { settleAll } from '../concurrency/settle.js';
import { partSizeOf } from '../erasure/parts.js';
import { partSolver } from '../erasure/reed-solomon.js';
import { isMissing, isShortage } from '../errors.js';
import type { Copy, ObjectRecord } from '../metabase/record.js';
import type { Store } from '../store/store.js';
import type { OpenObject } from '../tree/file-tree.js';
import { CHUNK_SIZE, noteFailure, openCopy, readers, scrub } from './copies.js';

/** Reads an object from its erasure-coded parts. A part that fails is computed from the others. */
class CodedReader {
  readonly #store: Store;
  readonly #record: ObjectRecord;
  readonly #checked: boolean;
  readonly #data: number;
  readonly #open = new Map<Copy, OpenObject>();
  #usable: Copy[];
  #lastFailure = 'parts are missing';
  #solver: { readonly name: string; readonly solve: ReturnType<typeof partSolver> } | undefined;

  constructor(store: Store, record: ObjectRecord, parts: readonly Copy[], checked: boolean) {
    this.#store = store;
    this.#record = record;
    this.#usable = [...parts];
    this.#checked = checked;
    this.#data = parts[0]!.part!.data;
  }

  async window(index: number, position: number, length: number): Promise<Uint8Array> {
    for (;;) {
      const direct = this.#usable.find(({ part }) => part!.index === index);
      const known = direct && this.#store.volume(direct.slot).mode !== 'degraded' ? [direct] : this.#enough(direct);
      const windows = await settleAll(known.map((copy) => this.#read(copy, position, length)));
      if (!windows.every((window) => window !== undefined)) continue;
      if (known[0] === direct) return windows[0]!;
      const indexes = known.map(({ part }) => part!.index);
      const name = `${index} ${indexes.join()}`;
      if (this.#solver?.name !== name) this.#solver = { name, solve: partSolver(indexes, index) };
      return this.#solver.solve(windows);
    }
  }

  async close(): Promise<void> {
    await settleAll([...this.#open.values()].map((opened) => opened.close()));
  }

  /** As many distinct parts as there are data parts. `direct` is on a degraded shard, and so the last resort. */
  #enough(direct: Copy | undefined): Copy[] {
    const others = this.#usable.filter(
      ({ part }, place, all) =>
        part!.index !== direct?.part!.index && all.findIndex((each) => each.part!.index === part!.index) === place,
    );
    if (others.length >= this.#data) return others.slice(0, this.#data);
    if (direct !== undefined) return [direct];
    throw new DecodeError(
      `${others.length} of its parts can be read, and ${this.#data} are needed (${this.#lastFailure})`,
    );
  }

  async #read(copy: Copy, position: number, length: number): Promise<Uint8Array | undefined> {
    try {
      let opened = this.#open.get(copy);
      if (opened === undefined) {
        opened = await openCopy(this.#store, this.#record, copy, this.#checked ? Infinity : length);
        this.#open.set(copy, opened);
        // Bytes that have been handed out cannot be taken back, so a part proves itself first.
        if (this.#checked) await scrub(opened);
      }
      return await opened.readPayload(position, length);
    } catch (error) {
      if (isShortage(error)) throw error;
      noteFailure(this.#store, copy, error);
      this.#store.suspect(this.#record, copy);
      this.#lastFailure = isMissing(error) ? 'a file is missing' : messageOf(error);
      this.#usable = this.#usable.filter((each) => each !== copy);
      return undefined;
    }
  }
}

/** `parts` follow one rule, the best first. With `checked`, each is verified before it is used. */
export async function* readCoded(
  store: Store,
  record: ObjectRecord,
  parts: readonly Copy[],
  { offset, length, checked }: { readonly offset: number; readonly length: number; readonly checked: boolean },
): AsyncGenerator<Uint8Array> {
  const partSize = partSizeOf(record.header.size, parts[0]!.part!);
  const reader = new CodedReader(store, record, parts, checked);
  const leave = readers.join();
  try {
    for (let position = offset, end = offset + length; position < end;) {
      const within = position % partSize;
      const count = Math.min(CHUNK_SIZE, readers.bytes, partSize - within, end - position);
      // A copy where the part is small: its bytes are then kept, and may yet serve to compute another.
      const window = await reader.window(Math.floor(position / partSize), within, count);
      yield partSize <= CHUNK_SIZE ? window.slice() : window;
      position += count;
    }
  } finally {
    leave();
    await reader.close();
  }
}
