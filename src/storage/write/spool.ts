import { plainBytes } from '../../core/bytes.js';
import type { NeoError } from '../../core/errors.js';
import { MemoryShare } from '../concurrency/memory-share.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { StorageError, diskError } from '../errors.js';
import type { Volume } from '../store/volume.js';
import { MAX_COMBINED_OBJECT_SIZE } from '../tree/tree-writer.js';
import { Draft, type Payload, VolumeFailure, payloadInMemory } from './payload.js';

export interface SpoolPlan {
  /** A larger payload goes to a file. */
  readonly memoryLimit: number;
  /** Whether the temporary file is likely to become the object's own. */
  readonly keepsFile: boolean;
  /** Where that file may go, the best first. */
  readonly volumes: () => readonly Volume[];
  /** The likely length of the head of an object that has at least `size` bytes. */
  readonly headLength: (size: number) => number;
}

/** Among many streams, each goes to its file sooner. What can share a file stays in memory. */
const writers = /* @__PURE__ */ new MemoryShare(16 * 1024 * 1024, MAX_COMBINED_OBJECT_SIZE);

/** The error when every volume has been tried. */
export function noPlaceLeft(failures: readonly VolumeFailure[], needed = 1): NeoError {
  const last = failures.at(-1);
  if (last !== undefined) return diskError(last.cause, `write to ${last.volume.listing.path}`);
  const lack =
    needed === 1 ? 'No shard takes writes' : `Fewer than the ${needed} shards that the erasure rule needs take writes`;
  return new StorageError('NO_WRITABLE_SHARD', `${lack}. stats() shows which are read-only or degraded.`);
}

/** Takes in a stream, which can be read only once, with two buffers' worth of memory. */
export class Spool {
  size = 0;
  readonly #plan: SpoolPlan;
  readonly #failures: VolumeFailure[] = [];
  #memoryLimit: number | undefined;
  #leave: (() => void) | undefined;
  #buffer: Uint8Array = new Uint8Array(0);
  #spare: Uint8Array | undefined;
  #used = 0;
  #draft: Draft | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(plan: SpoolPlan) {
    this.#plan = plan;
  }

  /** `take` sees the bytes as they are kept: the source may change its own afterwards. */
  async fill(chunks: AsyncIterable<Uint8Array>, take?: (bytes: Uint8Array) => void): Promise<Payload> {
    for await (const chunk of chunks) {
      for (let rest = chunk; rest.length > 0;) {
        if (this.#used === this.#buffer.length) await this.#makeRoom(rest.length);
        const count = Math.min(rest.length, this.#buffer.length - this.#used);
        this.#buffer.set(rest.subarray(0, count), this.#used);
        this.size += count;
        this.#used += count;
        take?.(this.#buffer.subarray(this.#used - count, this.#used));
        rest = rest.subarray(count);
      }
    }
    await this.#writing;
    const rest = this.#buffer.subarray(0, this.#used);
    if (this.#draft === undefined) return payloadInMemory(rest);
    await this.#append(rest);
    return this.#draft;
  }

  async discard(): Promise<void> {
    this.#leave?.();
    await this.#writing.catch(ignoreFailure);
    await this.#draft?.discard();
  }

  async #makeRoom(wanted: number): Promise<void> {
    const full = this.#buffer;
    if (full.length + wanted > MAX_COMBINED_OBJECT_SIZE) {
      this.#leave ??= writers.join();
      this.#memoryLimit ??= Math.min(this.#plan.memoryLimit, Math.max(writers.bytes, full.length));
    }
    const memoryLimit = this.#memoryLimit ?? Math.min(this.#plan.memoryLimit, MAX_COMBINED_OBJECT_SIZE);
    const allocate = (size: number): Uint8Array => plainBytes(Buffer.allocUnsafeSlow(Math.min(size, memoryLimit)));
    if (full.length < memoryLimit) {
      this.#buffer = allocate(Math.max(full.length * 2, full.length + wanted));
      this.#buffer.set(full);
      return;
    }
    await this.#writing;
    [this.#buffer, this.#spare, this.#used] = [this.#spare ?? allocate(memoryLimit), full, 0];
    this.#writing = this.#append(full);
    // Its failure is met at the next `await`.
    this.#writing.catch(ignoreFailure);
  }

  /** The draft moves when its volume fails or fills up, and when the size needs a longer head than was left room for. */
  async #append(bytes: Uint8Array): Promise<void> {
    const isSound = (volume: Volume): boolean => !this.#failures.some((failure) => failure.volume === volume);
    for (;;) {
      const old = this.#draft;
      const headLength = this.#plan.headLength((old?.size ?? 0) + bytes.length);
      const volume = old && isSound(old.volume) ? old.volume : this.#plan.volumes().find(isSound);
      if (volume === undefined) throw noPlaceLeft(this.#failures);
      try {
        if (old?.volume !== volume || old.headLength !== headLength) {
          this.#draft = await Draft.copyOf(old ?? payloadInMemory(), old?.size ?? 0, volume, headLength);
          await old?.discard();
        }
        await this.#draft!.append(bytes);
        if (this.#plan.keepsFile) this.#draft!.syncAhead();
        return;
      } catch (error) {
        if (!(error instanceof VolumeFailure)) throw error;
        this.#failures.push(error);
      }
    }
  }
}
