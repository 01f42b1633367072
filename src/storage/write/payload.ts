import { createSha256 } from '#crypto';
import { NO_BYTES, equalBytes } from '../../core/bytes.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { StorageError } from '../errors.js';
import type { OpenFile } from '../files/file-system.js';
import { CHUNK_SIZE } from '../read/copies.js';
import type { Volume } from '../store/volume.js';

const SYNC_STEP = 8 * 1024 * 1024;

/** A payload that is all there, and can be read any number of times. */
export interface Payload {
  read(position: number, length: number): Promise<Uint8Array>;
  /** Where it is in memory. */
  readonly bytes?: Uint8Array;
  /** Where it is in a temporary file, which may become the object's own. */
  readonly draft?: Draft;
}

export function payloadInMemory(bytes: Uint8Array = NO_BYTES): Payload {
  return { bytes, read: async (position, length) => bytes.subarray(position, position + length) };
}

/** A failure of one volume, where another may do. */
export class VolumeFailure extends Error {
  readonly volume: Volume;

  constructor(volume: Volume, cause: unknown) {
    super(`${volume.listing.path} failed`, { cause });
    this.volume = volume;
  }
}

export function onVolume<Result>(volume: Volume, work: Promise<Result>): Promise<Result> {
  return work.catch((cause: unknown) => {
    volume.failed(cause);
    throw new VolumeFailure(volume, cause);
  });
}

/** A temporary file that is given its payload first and its head last, since the head holds the payload's hash. */
export class Draft implements Payload {
  readonly volume: Volume;
  readonly path: string;
  /** The room that is left for the head. */
  readonly headLength: number;
  size = 0;
  /** A sealed draft may have been renamed, and cannot be again. */
  isSealed = false;
  readonly #file: OpenFile;
  /** The system reports a failed write to one sync only, so a failure stays here for good. */
  #syncing: Promise<void> = Promise.resolve();
  #sizeAtSync = 0;
  #isCopyOfDoubtful = false;

  private constructor(volume: Volume, path: string, file: OpenFile, headLength: number) {
    this.volume = volume;
    this.path = path;
    this.#file = file;
    this.headLength = headLength;
  }

  static async create(volume: Volume, headLength: number): Promise<Draft> {
    const path = volume.tree.writer.scratch.newPath();
    return new Draft(volume, path, await onVolume(volume, volume.tree.files.open(path, 'create')), headLength);
  }

  static async copyOf(payload: Payload, size: number, volume: Volume, headLength: number): Promise<Draft> {
    const draft = await Draft.create(volume, headLength);
    try {
      while (draft.size < size)
        await draft.append(await payload.read(draft.size, Math.min(CHUNK_SIZE, size - draft.size)));
      if (payload.draft !== undefined) draft.#isCopyOfDoubtful = await payload.draft.#isDoubtful();
      return draft;
    } catch (error) {
      await draft.discard();
      throw error;
    }
  }

  get draft(): Draft {
    return this;
  }

  async append(bytes: Uint8Array): Promise<void> {
    await onVolume(this.volume, this.#file.write(this.headLength + this.size, [bytes]));
    this.size += bytes.length;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = await this.#file.read(this.headLength + position, length);
    if (bytes.length === length) return bytes;
    throw new StorageError('IO_ERROR', `The temporary file ${this.path} was cut short while in use.`);
  }

  async seal(head: Uint8Array): Promise<void> {
    this.isSealed = true;
    await onVolume(this.volume, this.#file.write(0, [head]));
    this.#sync();
    await this.#syncing;
  }

  /** Syncs now and then, without waiting, so that `seal` has little left to do. */
  syncAhead(): void {
    if (this.size - this.#sizeAtSync >= SYNC_STEP) this.#sync();
  }

  /** After a failed sync, the file may read as other bytes than were written. Call it when they have been used. */
  async requireIntact({ payloadHash }: ObjectHeader): Promise<void> {
    if (!(await this.#isDoubtful())) return;
    const hash = createSha256();
    for (let position = 0; position < this.size; position += CHUNK_SIZE) {
      hash.update(await this.read(position, Math.min(CHUNK_SIZE, this.size - position)));
    }
    if (equalBytes(hash.digest(), payloadHash!)) return;
    throw new StorageError(
      'IO_ERROR',
      'A failing disk lost part of the payload, and nothing was stored. Put it again.',
    );
  }

  /** Harmless after it has been given a name. */
  async discard(): Promise<void> {
    await this.#syncing.catch(ignoreFailure);
    await this.#file.close().catch(ignoreFailure);
    await this.volume.tree.writer.scratch.discard(this.path);
  }

  #sync(): void {
    this.#sizeAtSync = this.size;
    this.#syncing = this.#syncing.then(() => onVolume(this.volume, this.#file.sync()));
    this.#syncing.catch(ignoreFailure);
  }

  #isDoubtful(): Promise<boolean> {
    return this.#syncing.then(
      () => this.#isCopyOfDoubtful,
      () => true,
    );
  }
}
