import { createSha256, sha256 } from '#crypto';
import { equalBytes } from '../../core/bytes.js';
import type { NeoError } from '../../core/errors.js';
import { RecentMap } from '../../core/recent-map.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { PART_INDEX_ATTRIBUTE } from '../erasure/parts.js';
import { hasCode, shardUnavailable } from '../errors.js';
import { type Key, isKeyOf, nameOf } from '../key.js';
import { chainEndingIn, childrenOf } from '../metabase/family.js';
import type { Copy, ObjectRecord } from '../metabase/record.js';
import { refusalFor, stateOf } from '../metabase/states.js';
import { IndexDamage } from '../pages/page-file.js';
import type { Store } from '../store/store.js';
import { MAX_HEAD_LENGTH, parseHead } from '../tree/object-layout.js';
import { readCoded } from './coded.js';
import {
  SMALL_PAYLOAD,
  chunksAt,
  failureAmong,
  noteFailure,
  openCopy,
  readFailure,
  requireHash,
  scrub,
} from './copies.js';

interface Segment {
  readonly key: Key;
  readonly size: number;
}

interface Reading {
  readonly offset: number;
  readonly length: number;
  /** Whether the result will be checked against a hash. A copy is then chosen only once it has proved sound. */
  readonly checked: boolean;
}

/** For a reader that serves callers. */
export interface ReaderHooks {
  /** Resolves once a damaged index has been rebuilt. */
  readonly repairIndex: () => Promise<void>;
  /** Gives the error that the caller sees. */
  readonly failed: (error: unknown) => unknown;
}

/** Parsing a head looks a little past it. */
const HEAD_MARGIN = 16;

const sizeOf = (segments: readonly Segment[]): number => segments.reduce((sum, { size }) => sum + size, 0);
const segmentOf = ({ key, header }: ObjectRecord): Segment => ({ key, size: header.size });
const placesOf = ({ copies }: ObjectRecord): string => copies.map(({ slot, part }) => `${slot}${part?.id}`).join();

/** Gives payloads, from whatever holds them: a file, erasure-coded parts, or the parts of a split object. */
export class PayloadReader {
  readonly #store: Store;
  readonly #hooks: ReaderHooks | undefined;
  /** By the last part, whose ID fixes the whole chain. */
  readonly #chains = new RecentMap<Key, { segments?: readonly Segment[] }>(64);

  constructor(store: Store, hooks?: ReaderHooks) {
    this.#store = store;
    this.#hooks = hooks;
  }

  /** The last chunk comes only once the hash is right, so a wrong payload is never whole. */
  async *whole(record: ObjectRecord): AsyncGenerator<Uint8Array> {
    const { size, payloadHash } = record.header;
    const quick = size <= SMALL_PAYLOAD ? await this.#readSmall(record, 0, size) : undefined;
    if (quick !== undefined && equalBytes(sha256(quick), payloadHash!)) {
      if (size > 0) yield quick;
      return;
    }
    const hash = createSha256();
    let received = 0;
    let last: Uint8Array | undefined;
    for await (const chunk of this.#readThrough(record, { offset: 0, length: size, checked: true })) {
      hash.update(chunk);
      received += chunk.length;
      if (received < size) yield chunk;
      else last = chunk;
    }
    try {
      requireHash(hash.digest(), payloadHash);
    } catch (error) {
      throw this.#forCaller(readFailure(record, error));
    }
    if (last !== undefined) yield last;
  }

  /** Reads no more than it must, so no hash can be checked. */
  async *range(record: ObjectRecord, offset: number, length: number): AsyncGenerator<Uint8Array> {
    const quick = length <= SMALL_PAYLOAD ? await this.#readSmall(record, offset, length) : undefined;
    if (quick !== undefined) yield quick;
    else yield* this.#readThrough(record, { offset, length, checked: false });
  }

  #forCaller(error: unknown): unknown {
    return this.#hooks ? this.#hooks.failed(error) : error;
  }

  /** Goes on from where it was when the index turns out to be damaged. */
  async *#readThrough(record: ObjectRecord, { offset, length, checked }: Reading): AsyncGenerator<Uint8Array> {
    for (let hasRepaired = false; ; hasRepaired = true) {
      try {
        for await (const chunk of this.#read(record, { offset, length, checked })) {
          offset += chunk.length;
          length -= chunk.length;
          yield chunk;
        }
        return;
      } catch (error) {
        if (hasRepaired || !(error instanceof IndexDamage) || !this.#hooks) throw this.#forCaller(error);
        await this.#hooks.repairIndex();
      }
    }
  }

  /** The common case without the general machinery, which takes over if anything is amiss. */
  async #readSmall(record: ObjectRecord, offset: number, length: number): Promise<Uint8Array | undefined> {
    const [copy] = record.copies;
    if (copy === undefined || copy.part || this.#store.volume(copy.slot).mode === 'degraded') return undefined;
    const { files, paths } = this.#store.volume(copy.slot).tree;
    const headLength = copy.size - record.header.size;
    if (headLength <= 0 || headLength > MAX_HEAD_LENGTH) return undefined;
    const stretches =
      offset === 0
        ? [{ offset: copy.offset, size: headLength + length }]
        : [
            { offset: copy.offset, size: Math.min(copy.size, headLength + HEAD_MARGIN) },
            { offset: copy.offset + headLength + offset, size: length },
          ];
    try {
      const [first, second] = await files.readOnce(paths.pathOf(record.address), stretches);
      const head = parseHead(first!, copy.size);
      if (typeof head === 'number' || head.length !== headLength || !isKeyOf(record.key, head.id)) return undefined;
      const bytes = second ?? first!.subarray(headLength);
      return bytes.length === length ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  async *#read(record: ObjectRecord, reading: Reading): AsyncGenerator<Uint8Array> {
    if (record.copies.length === 0) {
      yield* this.#readSplit(record, reading);
      return;
    }
    let { offset, length } = reading;
    for (let current = record; ;) {
      let failure: unknown;
      const before = offset;
      const sources = this.#sourcesOf(current);
      for (const source of sources) {
        const rest = { offset, length, checked: reading.checked && (sources.length > 1 || Array.isArray(source)) };
        try {
          const chunks = Array.isArray(source)
            ? readCoded(this.#store, current, source, rest)
            : this.#readCopy(current, source, rest);
          for await (const chunk of chunks) {
            offset += chunk.length;
            length -= chunk.length;
            yield chunk;
          }
          return;
        } catch (error) {
          failure ??= error;
        }
      }
      // The object may have been flushed or collected since it was looked up.
      const latest = this.#store.metabase.record(record.key);
      const state = stateOf(this.#store, record.key, latest?.header);
      if (latest === undefined || state !== 'available') throw refusalFor(record.key, state);
      // A file that gave its descriptor up, and was rewritten meanwhile, fails once and can then be opened again.
      const mayDoBetter =
        latest.copies.length > 0 &&
        (placesOf(latest) !== placesOf(current) || offset > before || hasCode(failure, 'IO_ERROR'));
      if (!mayDoBetter) throw await failureAmong(this.#store, record, latest.copies, failure);
      current = latest;
    }
  }

  /** Whole copies, then the parts of each rule. What is on a degraded volume comes last. */
  #sourcesOf({ copies }: ObjectRecord): (Copy | Copy[])[] {
    const isDegraded = ({ slot }: Copy): number => Number(this.#store.volume(slot).mode === 'degraded');
    const sorted = copies.toSorted((left, right) => isDegraded(left) - isDegraded(right));
    const rules = new Map<number, Copy[]>();
    for (const copy of sorted) if (copy.part) rules.set(copy.part.data, [...(rules.get(copy.part.data) ?? []), copy]);
    return [...sorted.filter(({ part }) => part === undefined), ...rules.values()];
  }

  async *#readCopy(record: ObjectRecord, copy: Copy, { offset, length, checked }: Reading): AsyncGenerator<Uint8Array> {
    try {
      const opened = await openCopy(this.#store, record, copy, length);
      try {
        if (checked) await scrub(opened);
        yield* chunksAt(opened, offset, length);
      } finally {
        await opened.close();
      }
    } catch (error) {
      noteFailure(this.#store, copy, error);
      this.#store.suspect(record, copy);
      throw error;
    }
  }

  async *#readSplit(parent: ObjectRecord, { offset, length, checked }: Reading): AsyncGenerator<Uint8Array> {
    let start = 0;
    for (const { key, size } of this.#segmentsOf(parent)) {
      const [from, to] = [Math.max(offset - start, 0), Math.min(offset + length - start, size)];
      start += size;
      if (from >= to) continue;
      const part = this.#store.metabase.record(key);
      if (part === undefined) throw this.#incomplete(parent);
      yield* this.#read(part, { offset: from, length: to - from, checked });
    }
  }

  #segmentsOf(parent: ObjectRecord): readonly Segment[] {
    const { metabase } = this.#store;
    const { size } = parent.header;
    const { lastParts, codedParts } = childrenOf(metabase, parent.key);
    for (const last of lastParts) {
      const known = this.#chains.obtain(last.key, () => ({}));
      const segments = known.segments ?? chainEndingIn(metabase, last).map(segmentOf);
      if (sizeOf(segments) !== size) continue;
      known.segments = segments;
      return segments;
    }
    // A NeoFS node's parts do not state their rule, but its data parts, in order, are the payload.
    const segments: Segment[] = [];
    while (sizeOf(segments) < size) {
      const next = codedParts.find(
        ({ header }) =>
          header.attributes.get(PART_INDEX_ATTRIBUTE) === String(segments.length) &&
          header.size === (segments[0] ?? header).size,
      );
      if (next === undefined) throw this.#incomplete(parent);
      segments.push(segmentOf(next));
    }
    return segments;
  }

  #incomplete({ key }: ObjectRecord): NeoError {
    const unknown = this.#store.volumes.find((volume) => !this.#store.knows(volume));
    if (unknown) return shardUnavailable(`A part of ${nameOf(key)} may be on`, unknown.listing.path);
    return new NeoFsError('OBJECT_NOT_FOUND', `a part of ${nameOf(key)} is missing`);
  }
}
