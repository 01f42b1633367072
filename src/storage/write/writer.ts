import { createSha256, sha256 } from '#crypto';
import { isBytes, plainBytes } from '../../core/bytes.js';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type ByteSource, chunksOf, knownSize } from '../../neofs/model/byte-source.js';
import { type ObjectHeader, type SignedHeader, encodeObjectHeader } from '../../neofs/model/header.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { signObjectHeader, verifiedPayload } from '../../neofs/model/object.js';
import type { NeoFsSignature, NeoFsSigner } from '../../neofs/model/signature.js';
import type { HeaderTemplate } from '../../neofs/model/slicer.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { nameOf, objectOf, textId } from '../key.js';
import { chainOf } from '../metabase/metabase.js';
import { isMarked } from '../metabase/states.js';
import { blameCaller, fromCaller } from '../operations.js';
import { faultOf } from '../read/copies.js';
import { shortfallOf } from '../store/health.js';
import type { IndexGuard } from '../store/index-guard.js';
import type { Store } from '../store/store.js';
import { type StoredObject, storedObjectOf, targetOf } from '../stored-object.js';
import { encodeHead } from '../tree/object-layout.js';
import type { Collector } from '../upkeep/collector.js';
import { checkAttributes, checkEarlierParts, checkSignedHeader, obstacleTo } from './admission.js';
import { type Payload, payloadInMemory } from './payload.js';
import type { Guard, Placer } from './placer.js';
import { Spool } from './spool.js';

/** How much of a payload has been taken in. */
export interface StoragePutProgress {
  readonly bytes: number;
  /** Where the source tells its size. */
  readonly total: number | undefined;
}

export interface Intake {
  readonly source: ByteSource;
  /** What the caller says that the source holds. */
  readonly size?: number | undefined;
  /** Not heeded for a small payload in memory, which has nothing to wait for. */
  readonly signal: Cancellation;
  readonly onProgress?: ((progress: StoragePutProgress) => void) | undefined;
}

const SOME_HASH = new Uint8Array(32).fill(1);
const USUAL_SIGNATURE: NeoFsSignature = {
  scheme: 'ECDSA_RFC6979_SHA256',
  key: new Uint8Array(33),
  value: new Uint8Array(64),
};

/** Takes objects in: gathers the payload, checks it, and has it placed. */
export class Writer {
  readonly #store: Store;
  readonly #guard: IndexGuard;
  readonly #placer: Placer;
  readonly #collector: Collector;

  constructor(store: Store, guard: IndexGuard, placer: Placer, collector: Collector) {
    this.#store = store;
    this.#guard = guard;
    this.#placer = placer;
    this.#collector = collector;
  }

  /** Makes an object of a payload. */
  async create(template: HeaderTemplate, signer: NeoFsSigner | undefined, intake: Intake): Promise<ObjectAddress> {
    checkAttributes(template);
    const { source, onProgress } = intake;
    const total = intake.size === undefined ? knownSize(source) : requireWholeNumber(intake.size, 'size');
    const wrongSize = (found: string): InvalidInputError =>
      new InvalidInputError(`The payload was to have ${total} bytes, but it has ${found}.`, { code: 'SIZE_MISMATCH' });
    const finish = async (size: number, payloadHash: Uint8Array, payload: Payload): Promise<ObjectAddress> => {
      if (size !== (total ?? size)) throw wrongSize(String(size));
      const header: ObjectHeader = Object.assign({ size, payloadHash }, template);
      const signature = signer && (await signObjectHeader(header, signer).catch(blameCaller)).signature;
      return this.#commit(storedObjectOf(header, signature, encodeObjectHeader(header)), payload);
    };
    if (isBytes(source) && source.length <= this.#store.settings.spoolSize) {
      onProgress?.({ bytes: source.length, total: source.length });
      return finish(source.length, sha256(source), payloadInMemory(plainBytes(source)));
    }
    const likely = (size: number): StoredObject => {
      const header = { ...template, size: Math.max(size, total ?? 0), payloadHash: SOME_HASH };
      return storedObjectOf(header, signer && USUAL_SIGNATURE, encodeObjectHeader(header));
    };
    // A header that cannot be is refused before the source is touched.
    const spool = this.#spool(likely(0), total, (size) => encodeHead(likely(size).head).length);
    try {
      const hash = createSha256();
      const payload = await spool.fill(fromCaller(chunksOf(source, 'The payload', intake.signal)), (bytes) => {
        if (spool.size > (total ?? Infinity)) throw wrongSize('more');
        hash.update(bytes);
        onProgress?.({ bytes: spool.size, total });
      });
      throwIfAborted(intake.signal);
      return await finish(spool.size, hash.digest(), payload);
    } finally {
      await spool.discard();
    }
  }

  /** Stores a ready object. */
  async accept(signed: SignedHeader, intake: Intake): Promise<ObjectAddress> {
    checkSignedHeader(signed, this.#store.settings.magic);
    const object = storedObjectOf(signed, signed.signature);
    // For a quick refusal. The check that counts comes with the commit.
    await this.#guard.run(() => obstacleTo(this.#store, object));
    const { source, onProgress } = intake;
    const signal = isBytes(source) && source.length <= this.#store.settings.spoolSize ? undefined : intake.signal;
    const spool = this.#spool(object, signed.size, () => encodeHead(object.head).length);
    try {
      const chunks = verifiedPayload(signed, fromCaller(chunksOf(source, 'The payload', signal)));
      const payload = await spool.fill(chunks, () => onProgress?.({ bytes: spool.size, total: signed.size }));
      throwIfAborted(signal);
      return await this.#commit(object, payload);
    } finally {
      await spool.discard();
    }
  }

  /** Writes an object that is stored already anew, from a payload that has been checked. */
  rewrite(object: StoredObject, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    return this.#write(object, chunks, async (publish) => {
      // It may have been collected meanwhile, and must then stay gone.
      if (this.#store.metabase.record(object.key)?.copies.length) await publish();
    });
  }

  /** Stores an object that another store has admitted and checked. */
  mirror(object: StoredObject, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    return this.#write(object, chunks, (publish) => publish());
  }

  async #write(object: StoredObject, chunks: AsyncIterable<Uint8Array>, guard: Guard<void>): Promise<void> {
    const spool = this.#spool(object, undefined, () => encodeHead(object.head).length);
    try {
      await this.#placer.place(object, await spool.fill(chunks), false, guard);
    } finally {
      await spool.discard();
    }
  }

  /** The cache is spooled to only when `cacheSize` is known to fit. */
  #spool({ head }: StoredObject, cacheSize: number | undefined, headLength: (size: number) => number): Spool {
    return new Spool({
      memoryLimit: this.#store.settings.spoolSize,
      keepsFile: this.#store.erasure === undefined,
      headLength,
      volumes: () => [this.#placer.cacheFor(cacheSize ?? Infinity) ?? [], this.#placer.shardsFor(head.id)].flat(),
    });
  }

  async #commit(object: StoredObject, payload: Payload): Promise<ObjectAddress> {
    const store = this.#store;
    if (store.manifest.backup !== undefined) await store.endBackup();
    await this.#guard.run(async () => {
      await store.index.room();
      for (let isDone = false; !isDone;)
        isDone = await store.objects.run(object.key, () => this.#attempt(object, payload));
    });
    return { container: object.header.container, object: textId(objectOf(object.key)) };
  }

  /** `false` when the store changed under it. */
  async #attempt(object: StoredObject, payload: Payload): Promise<boolean> {
    const store = this.#store;
    const { key, header } = object;
    const obstacle = obstacleTo(store, object);
    if (obstacle !== undefined) {
      await this.#collector.clear(obstacle);
      if (obstacleTo(store, object) === undefined) return false;
      throw new NeoFsError(
        'OBJECT_REMOVED',
        `${nameOf(key)} belongs to something deleted or expired that cannot be collected for now. Either a shard is ` +
          'read-only or away: bring it back, or remove it. Or a damaged file may be its lock: verify() names that',
      );
    }
    const record = store.metabase.record(key);
    const isStored = record !== undefined && record.copies.length > 0;

    const commit = async (publish: () => Promise<void>): Promise<boolean> => {
      if (obstacleTo(store, object) !== undefined) return false;
      if (header.split && this.#collector.hasThinned(chainOf(key, header))) checkEarlierParts(store, object);
      await publish();
      if (isMarked(store, key)) await store.claims.run(key, () => store.setMark(key, false));
      return true;
    };
    const target = targetOf(object);
    const guard: Guard<boolean> =
      target === undefined ? commit : (publish) => store.claims.run(target, () => commit(publish));
    // A put vouches for the object, so a copy that is there already has to prove itself, or be replaced.
    const faults = isStored ? await Promise.all(record.copies.map((copy) => faultOf(store, record, copy))) : [];
    if (!isStored || faults.some(Boolean) || shortfallOf(store, record.copies))
      return this.#placer.place(object, payload, !isStored, guard);
    return store.index.gate.shared(
      async () => Boolean(store.metabase.record(key)?.copies.length) && guard(async () => {}),
    );
  }
}
