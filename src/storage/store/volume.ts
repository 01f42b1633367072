import { join } from 'node:path';
import { sha256 } from '#crypto';
import { compareBytes, concatBytes, utf8ToBytes } from '../../core/bytes.js';
import { DecodeError, messageOf } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { StorageError, isDiskFull, isMissing, isShortage } from '../errors.js';
import { makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import type { FolderLock } from '../files/file-system.js';
import { OLD_LOCK_FILE } from '../files/folder-lock.js';
import { randomToken } from '../metabase/journal.js';
import type { Settings, ShardMode } from '../options.js';
import { DESCRIPTOR_FILE, type Descriptor, createDescriptor, readDescriptor } from '../tree/descriptor.js';
import { FileTree } from '../tree/file-tree.js';
import type { Manifest, TreeListing } from './manifest.js';
import { OWNER_FILE, readOwner, requireNoOtherOwner, writeOwner } from './ownership.js';
import { NO_STAMP, StampFile, TREE_STAMP_FILE, furthestOf } from './stamp.js';
import { Witness } from './witness.js';

const FAILURES_TO_SET_ASIDE = 3;

/** What a volume needs to know of its store. */
export interface VolumeOwner {
  readonly settings: Settings;
  readonly manifest: Manifest;
  readonly volumes: readonly Volume[];
}

/** A shard or a write cache: a file tree with its mode and its health. */
export class Volume {
  readonly slot: number;
  readonly tree: FileTree;
  readonly isCache: boolean;
  readonly stamp: StampFile;
  listing: TreeListing;
  /** What its stamp said when it was last entered. */
  found = NO_STAMP;
  mode: ShardMode = 'degraded';
  /** Whether its folder was there when last looked for. */
  isPresent = false;
  /** Degraded by a failure and not by the operator, so it is tried again. */
  isSetAside = false;
  /** Its stamp was not what the metabase expected, and no rebuild has followed yet. */
  isOutOfStep = false;
  /** It holds files of two times, and no rebuild has followed yet. */
  isMixed = false;
  /** A full disk has kept it from getting its stamp, or its copy of the manifest. */
  lacksPapers = false;
  /** Since the engine opened. */
  errors = 0;
  readonly #owner: VolumeOwner;
  readonly #witness: Witness;
  #failuresInARow = 0;
  #lock: FolderLock | undefined;
  #isSwept = false;

  constructor(owner: VolumeOwner, listing: TreeListing) {
    const { files } = owner.settings;
    this.#owner = owner;
    this.slot = listing.slot;
    this.listing = listing;
    this.isCache = listing.kind === 'write-cache';
    this.tree = new FileTree(files, listing.path, listing.depth);
    this.stamp = new StampFile(files, join(listing.path, TREE_STAMP_FILE), owner.manifest.id);
    this.#witness = new Witness(files, listing.path, owner.manifest.id);
  }

  /** Whether its files may be changed and removed. */
  get isWritable(): boolean {
    return this.mode === 'read-write';
  }

  get takesObjects(): boolean {
    return this.isWritable && this.listing.removal === undefined;
  }

  /**
   * With `replace`, an empty place becomes this volume anew, as after a change of disks. Says whether that happened.
   * Nothing may be writing to the volume meanwhile.
   */
  async enter(mode: ShardMode, replace = false): Promise<boolean> {
    const { files } = this.#owner.settings;
    const { path, id, kind, depth } = this.listing;
    let descriptor = await this.#readDescriptor(mode);
    const isNew = descriptor === undefined && replace;
    if (isNew) {
      await makeDirectoryDurably(files, path);
      descriptor = await createDescriptor(files, path, kind, depth, id);
    }
    if (descriptor?.shardId !== id || descriptor.depth !== depth) {
      const found = descriptor ? `describes another tree than ${id}` : 'is missing. Is the disk mounted?';
      throw new StorageError('SHARD_UNAVAILABLE', `${DESCRIPTOR_FILE} in ${path} ${found}`);
    }
    this.stamp.value = await this.stamp.read();
    this.found = this.stamp.value;
    const isMixed = await this.#noticeMixing();
    // A copy of the store moves its epoch as it likes, and a tree that comes from one must not bring that along.
    if (this.found.epoch > 0n && (await readOwner(this.#owner.settings, path))?.home !== this.#owner.settings.path) {
      this.found = { ...this.found, epoch: 0n };
    }
    await this.close();
    try {
      if (mode === 'read-write') await this.#prepareForWrites(isMixed);
    } catch (error) {
      [this.mode, this.isSetAside] = ['degraded', true];
      throw error;
    }
    [this.mode, this.isPresent, this.isSetAside, this.#failuresInARow] = [mode, true, false, 0];
    return isNew;
  }

  /** A full disk must not keep the volume from being collected, so what it refuses is left for later. */
  async writePapers(): Promise<void> {
    this.lacksPapers = true;
    try {
      if (!this.stamp.isOpen) await this.stamp.open(randomToken());
      await this.#witness.open(this.stamp.value);
      await writeOwner(this.#owner.settings, this.listing.path, this.#owner.manifest);
      this.lacksPapers = false;
    } catch (error) {
      if (!isDiskFull(error)) throw error;
    }
  }

  /** Call it with each change. A failure stops no write: the witness is taken up again with the other papers. */
  async renewWitness(): Promise<void> {
    if (!this.isWritable) return;
    await this.#witness.renew(this.stamp.value).catch((error: unknown) => {
      this.lacksPapers = true;
      this.#owner.settings.log('warn', `Cannot rename the witness of ${this.listing.path}: ${messageOf(error)}`);
    });
  }

  /** Whether its folder is gone, as when its disk is not mounted. */
  async isAway(): Promise<boolean> {
    const lacks = (name: string): Promise<boolean> =>
      this.tree.files.stats(join(this.listing.path, name)).then(() => false, isMissing);
    return (await lacks(DESCRIPTOR_FILE)) && lacks(OWNER_FILE);
  }

  confirmLock(): void {
    this.#lock?.confirm();
  }

  setAside(reason: unknown): void {
    this.mode = 'degraded';
    this.isSetAside = true;
    this.#owner.settings.log('error', `${this.listing.path} is set aside as degraded: ${messageOf(reason)}`);
  }

  succeeded(): void {
    this.#failuresInARow = 0;
  }

  /** The last shard that takes writes is never set aside: it may recover, and nothing else can serve. */
  failed(error: unknown): void {
    this.errors++;
    if (this.mode === 'degraded' || isShortage(error)) return;
    this.#failuresInARow++;
    if (this.#failuresInARow < FAILURES_TO_SET_ASIDE) return;
    if (this.#owner.volumes.some((other) => other !== this && other.isWritable && !other.isCache)) this.setAside(error);
  }

  /** Lets go of the folder, so that its disk can be unmounted. */
  async close(): Promise<void> {
    const lock = this.#lock;
    this.#lock = undefined;
    await this.stamp.sync().catch(ignoreFailure);
    await this.stamp.close().catch(ignoreFailure);
    await this.#witness.close().catch(ignoreFailure);
    await lock?.release();
  }

  /** The manifest knows all that it says. So it may be damaged, or missing where the store's other papers are there. */
  async #readDescriptor(mode: ShardMode): Promise<Pick<Descriptor, 'shardId' | 'depth'> | undefined> {
    const { settings, manifest } = this.#owner;
    const { path, id, kind, depth } = this.listing;
    let fault = `${join(path, DESCRIPTOR_FILE)} is missing.`;
    try {
      const descriptor = await readDescriptor(settings.files, path);
      if (descriptor !== undefined || (await readOwner(settings, path))?.id !== manifest.id) return descriptor;
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      fault = error.message;
    }
    settings.log('warn', `${fault} Using the store's manifest instead.`);
    return mode === 'read-write' ? createDescriptor(settings.files, path, kind, depth, id) : { shardId: id, depth };
  }

  /** Where the stamp does not speak for all the files, `found` gets a token that no metabase has. */
  async #noticeMixing(): Promise<boolean> {
    const { files, log } = this.#owner.settings;
    const { path } = this.listing;
    const witnesses = await this.#witness.read();
    if (witnesses.length > 1) {
      log(
        'warn',
        `${path} was overwritten with another copy of it. If shards were added since that was made, name them in \`shards\`.`,
      );
    } else if (this.found.token !== '' && (await unlessMissing(files.stats(join(path, OLD_LOCK_FILE))))) {
      log('warn', `${path} has files from release 0.1.0 that came after it was converted.`);
    } else return false;
    this.found = furthestOf([this.found, ...witnesses], randomToken());
    this.isMixed = true;
    return true;
  }

  async #prepareForWrites(isMixed: boolean): Promise<void> {
    const { settings } = this.#owner;
    const { path } = this.listing;
    if (path !== settings.path) this.#lock = await settings.files.lock(path);
    await requireNoOtherOwner(settings, path);
    await this.tree.writer.prepare(!this.#isSwept);
    this.#isSwept = true;
    if (isMixed) {
      // The stamp takes over from the signs of the mixing, so that the rebuild is still due after a crash.
      await this.stamp.open(this.found.token);
      this.stamp.write(this.found);
      await this.stamp.sync();
    }
    await unlessMissing(settings.files.unlink(join(path, OLD_LOCK_FILE)));
    await this.writePapers();
    await this.#witness.removeOthers();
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
