import { settleAll } from '../concurrency/settle.js';
import { canBeCoded } from '../erasure/parts.js';
import { containerOf } from '../key.js';
import { type Copy, type FileName, fileOf } from '../metabase/record.js';
import { needsHealing, writableShards } from '../store/health.js';
import type { Store } from '../store/store.js';
import { type Volume, rankShards } from '../store/volume.js';
import { type StoredObject, isClaim } from '../stored-object.js';
import { type ReadyFile, codedParts, wholeCopy } from './drafting.js';
import { Draft, type Payload, VolumeFailure } from './payload.js';
import { noPlaceLeft } from './spool.js';

/** Runs inside the gate, around the step that gives the files their names. It may decline to take that step. */
export type Guard<Result> = (publish: () => Promise<void>) => Promise<Result>;

/** Decides which volumes get an object, writes it there, and turns to others when one fails. */
export class Placer {
  readonly #store: Store;
  readonly #cache: Volume | undefined;
  /** Of the puts that are on their way into the cache. */
  #reservedBytes = 0;

  constructor(store: Store) {
    this.#store = store;
    const path = store.settings.writeCache?.path;
    this.#cache = store.volumes.find(({ listing, isCache }) => isCache && listing.path === path);
  }

  /** The write cache, if a payload of this size may go there now. */
  cacheFor(size: number): Volume | undefined {
    if (!this.#cache?.takesObjects) return undefined;
    const { maxSize, maxObjectSize } = this.#store.settings.writeCache!;
    const used = this.#store.metabase.summary.cachedBytes + this.#reservedBytes;
    return size <= maxObjectSize && used + size <= maxSize ? this.#cache : undefined;
  }

  shardsFor(id: Uint8Array): readonly Volume[] {
    return rankShards(writableShards(this.#store), id);
  }

  /** The new files replace all that the object had. The caller holds the object's mutex. */
  async place<Result>(
    object: StoredObject,
    payload: Payload,
    mayCache: boolean,
    guard: Guard<Result>,
  ): Promise<Result> {
    const { size } = object.header;
    const failures: VolumeFailure[] = [];
    for (;;) {
      // Locks and tombstones go to every shard at once, so that losing one shard undoes neither.
      const cache = mayCache && failures.length === 0 && !isClaim(object.header) ? this.cacheFor(size) : undefined;
      const drafts: Draft[] = [];
      if (cache) this.#reservedBytes += size;
      try {
        const files = cache
          ? [await wholeCopy(object, payload, cache, drafts)]
          : await this.#prepare(object, payload, failures, drafts);
        if (payload.draft !== undefined) await payload.draft.requireIntact(object.header);
        return await this.#store.index.gate.shared(() => guard(() => this.#publish(object, files)));
      } catch (error) {
        if (!(error instanceof VolumeFailure)) throw error;
        failures.push(error);
      } finally {
        if (cache) this.#reservedBytes -= size;
        for (const draft of drafts) await draft.discard();
      }
    }
  }

  #prepare(object: StoredObject, payload: Payload, failures: VolumeFailure[], drafts: Draft[]): Promise<ReadyFile[]> {
    const shards = this.shardsFor(object.head.id).filter((shard) => !failures.some(({ volume }) => volume === shard));
    const rule = this.#store.erasure;
    if (rule && canBeCoded(object.header) && shards.length >= rule.data + rule.parity) {
      return codedParts(object, payload, rule, shards.slice(0, rule.data + rule.parity), drafts);
    }
    // What cannot be coded is copied, to survive as many losses. With too few shards for that, a put is refused.
    const needed = isClaim(object.header) ? 1 : 1 + (rule?.parity ?? 0);
    if (shards.length < needed) throw noPlaceLeft(failures, needed);
    const chosen = isClaim(object.header) ? shards : shards.slice(0, needed);
    return settleAll(chosen.map((shard) => wholeCopy(object, payload, shard, drafts)));
  }

  async #publish(object: StoredObject, files: readonly ReadyFile[]): Promise<void> {
    const store = this.#store;
    const { key } = object;
    // Its mode may have changed while the files were being made.
    const closed = files.find(({ volume }) => !volume.takesObjects)?.volume;
    if (closed) throw new VolumeFailure(closed, noPlaceLeft([]));
    let copies: Copy[];
    try {
      copies =
        files.length === 1
          ? [await this.#name(object, files[0]!)]
          : await settleAll(files.map((file) => this.#name(object, file)));
    } catch (error) {
      await settleAll(files.map((file) => this.#withdraw(object, file)));
      throw error;
    }
    const others = store.metabase.addCopies(object, copies).map((old) => fileOf(key, old));
    if (store.metabase.summary.damagedFiles > 0) others.push(...this.#damagedFilesOf(object, copies));
    if (others.length > 0) await this.#removeReplaced(others.filter(({ slot }) => store.volume(slot).isWritable));
    const isCoded = copies[0]!.part !== undefined;
    const mayBeWeak = store.erasure !== undefined && !isCoded && !copies[0]!.cached;
    store.metabase.setWeak(key, mayBeWeak && needsHealing(store, store.metabase.record(key)!));
  }

  /** A part whose header cannot be read is known by its own ID. */
  #damagedFilesOf({ key }: StoredObject, copies: readonly Copy[]): FileName[] {
    const { metabase } = this.#store;
    const parts = copies.flatMap(({ part }) => (part ? metabase.damaged(containerOf(key) + part.id) : []));
    const isOverwritten = ({ slot, id }: FileName): boolean => metabase.hasFile({ key, slot, id });
    for (const file of parts.filter(isOverwritten)) metabase.setDamaged(file, false);
    return [...metabase.damaged(key), ...parts].filter((file) => !isOverwritten(file));
  }

  async #removeReplaced(oldFiles: readonly FileName[]): Promise<void> {
    const store = this.#store;
    // The put has succeeded. An old file that may or may not have gone is no copy any more, but the collector's.
    const disown = (file: FileName): void => {
      store.metabase.removeFile(file);
      store.metabase.setStray(file, true);
    };
    await settleAll(oldFiles.map((file) => store.removeFile(file).catch(() => disown(file))));
  }

  async #name({ key }: StoredObject, { volume, address, id, size, part, content }: ReadyFile): Promise<Copy> {
    const { slot, isCache: cached, tree } = volume;
    let announced: Promise<void> | undefined;
    const announce = (): Promise<void> => (announced ??= this.#store.announce(fileOf(key, { slot, part })));
    const written =
      content instanceof Draft
        ? tree.writer.publish(content.path, address, announce).then(() => ({ offset: 0 }))
        : tree.writer.write({ address, id, size, chunks: content, announce });
    try {
      const { offset } = await written;
      volume.succeeded();
      return { slot, cached, offset, size, part };
    } catch (error) {
      // The journal's failure is not the volume's, and no other volume would fare better.
      await announced;
      volume.failed(error);
      throw new VolumeFailure(volume, error);
    }
  }

  /** Takes back a name that a failed put may have made. If even that fails, the collector has to. */
  async #withdraw({ key }: StoredObject, { volume, address, part }: ReadyFile): Promise<void> {
    const file = fileOf(key, { slot: volume.slot, part });
    if (this.#store.metabase.hasFile(file)) return;
    await volume.tree.remove(address).catch(() => this.#store.metabase.setStray(file, true));
  }
}
