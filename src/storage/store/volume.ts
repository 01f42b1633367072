import { sha256 } from '#crypto';
import { compareBytes, concatBytes, utf8ToBytes } from '../../core/bytes.js';
import { DecodeError, messageOf } from '../../core/errors.js';
import { StorageError, systemCodeOf } from '../errors.js';
import { makeDirectoryDurably } from '../files/durable.js';
import { type FolderLock, lockFolder } from '../files/folder-lock.js';
import type { Settings, ShardMode } from '../options.js';
import { DESCRIPTOR_FILE, createDescriptor, readDescriptor } from '../tree/descriptor.js';
import { FileTree } from '../tree/file-tree.js';
import type { TreeListing } from './manifest.js';

const FAILURES_TO_SET_ASIDE = 3;
/** These say nothing against the disk. */
const SHORTAGES = new Set(['ENOSPC', 'EDQUOT', 'EFBIG', 'EMFILE', 'ENFILE', 'ENOMEM']);

export function isShortage(error: unknown): boolean {
  return SHORTAGES.has(systemCodeOf(error) ?? '');
}

/** A shard or a write cache: a file tree with its mode and its health. */
export class Volume {
  readonly slot: number;
  readonly listing: TreeListing;
  readonly tree: FileTree;
  readonly isCache: boolean;
  mode: ShardMode = 'degraded';
  /** Whether its folder was there to be opened. */
  isPresent = false;
  /** Since the engine opened. */
  errors = 0;
  readonly #settings: Settings;
  readonly #all: readonly Volume[];
  #failuresInARow = 0;
  #lock: FolderLock | undefined;
  #isPrepared = false;

  constructor(settings: Settings, all: readonly Volume[], slot: number, listing: TreeListing) {
    this.#settings = settings;
    this.#all = all;
    this.slot = slot;
    this.listing = listing;
    this.isCache = listing.kind === 'write-cache';
    this.tree = new FileTree(settings.files, listing.path, listing.depth);
  }

  get isWritable(): boolean {
    return this.mode === 'read-write';
  }

  /** With `replace`, an empty place becomes this volume anew, as after a change of disks. */
  async enter(mode: ShardMode, replace = false): Promise<void> {
    const { files } = this.#settings;
    const { path, id, kind, depth } = this.listing;
    let descriptor = await readDescriptor(files, path).catch((error: unknown) => {
      if (!(error instanceof DecodeError)) throw error;
      // A damaged one still shows that the disk is there, and the manifest knows all that it said.
      this.#settings.log('warn', `${error.message} Going by the store's manifest instead.`);
      return mode === 'read-write' ? createDescriptor(files, path, kind, depth, id) : { shardId: id, depth };
    });
    if (descriptor === undefined && replace) {
      await makeDirectoryDurably(files, path);
      descriptor = await createDescriptor(files, path, kind, depth, id);
    }
    if (descriptor?.shardId !== id || descriptor.depth !== depth) {
      const found = descriptor ? `describes another tree than ${id}` : 'is missing. Is the disk mounted?';
      throw new StorageError('SHARD_UNAVAILABLE', `${DESCRIPTOR_FILE} in ${path} ${found}`);
    }
    if (mode === 'read-write' && (replace || !this.#isPrepared)) {
      if (path !== this.#settings.path) this.#lock ??= await lockFolder(path);
      await this.tree.writer.prepare(!this.#isPrepared);
      this.#isPrepared = true;
    }
    this.isPresent = true;
    this.mode = mode;
    this.#failuresInARow = 0;
  }

  setAside(reason: unknown): void {
    this.mode = 'degraded';
    this.#settings.log('error', `${this.listing.path} is set aside as degraded: ${messageOf(reason)}`);
  }

  succeeded(): void {
    this.#failuresInARow = 0;
  }

  /** The last shard that takes writes is never set aside: it may recover, and nothing else can serve. */
  failed(error: unknown): void {
    this.errors++;
    if (this.mode === 'degraded' || isShortage(error) || ++this.#failuresInARow < FAILURES_TO_SET_ASIDE) return;
    if (this.#all.some((other) => other !== this && other.isWritable && !other.isCache)) this.setAside(error);
  }

  async close(): Promise<void> {
    await this.#lock?.release();
  }
}

/** Rendezvous hashing: each object has an order of the shards, which a new shard does not otherwise disturb. */
export function rankShards(shards: readonly Volume[], objectId: Uint8Array): readonly Volume[] {
  if (shards.length < 2) return shards;
  return shards
    .map((shard) => ({ shard, score: sha256(concatBytes([utf8ToBytes(shard.listing.id), objectId])) }))
    .sort((left, right) => compareBytes(right.score, left.score))
    .map(({ shard }) => shard);
}
