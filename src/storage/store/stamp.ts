import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { unlessMissing } from '../files/durable.js';
import type { FileSystem, HeldFile } from '../files/file-system.js';
import { TOKEN_LENGTH } from '../metabase/journal.js';

export const TREE_STAMP_FILE = '.fstree-stamp';
export const STORE_STAMP_FILE = 'stamp';

/** How far a tree, or the store's own folder, has got. */
export interface Stamp {
  /** That of the journal's write which announced the last change. */
  readonly token: string;
  /** How often deletion marks have been lifted. A folder with a lower count may hold marks that no longer apply. */
  readonly lifts: number;
  readonly epoch: bigint;
}

export const NO_STAMP: Stamp = { token: '', lifts: 0, epoch: 0n };
const [LIFTS_AT, EPOCH_AT, STORE_AT, CHECKSUM_AT, STAMP_LENGTH] = [16, 22, 30, 34, 38];

export function encodeStamp({ token, lifts, epoch }: Stamp, storeId: string): Uint8Array {
  const bytes = Buffer.allocUnsafe(STAMP_LENGTH);
  bytes.write(token.padEnd(TOKEN_LENGTH), 'latin1');
  bytes.writeUintBE(lifts, LIFTS_AT, EPOCH_AT - LIFTS_AT);
  bytes.writeBigUint64BE(epoch, EPOCH_AT);
  bytes.writeUint32BE(crc32(storeId), STORE_AT);
  bytes.writeUint32BE(crc32(bytes.subarray(0, CHECKSUM_AT)), CHECKSUM_AT);
  return bytes;
}

/** One that is damaged, or another store's, says nothing. */
export function parseStamp(given: Uint8Array, storeId: string): Stamp {
  const bytes = Buffer.from(given);
  const isOurs =
    bytes.length === STAMP_LENGTH &&
    bytes.readUint32BE(CHECKSUM_AT) === crc32(bytes.subarray(0, CHECKSUM_AT)) &&
    bytes.readUint32BE(STORE_AT) === crc32(storeId);
  if (!isOurs) return NO_STAMP;
  return {
    token: bytes.toString('latin1', 0, TOKEN_LENGTH).trim(),
    lifts: bytes.readUintBE(LIFTS_AT, EPOCH_AT - LIFTS_AT),
    epoch: bytes.readBigUint64BE(EPOCH_AT),
  };
}

export function furthestOf(stamps: readonly Stamp[], token: string): Stamp {
  const epoch = stamps.reduce((highest, stamp) => (stamp.epoch > highest ? stamp.epoch : highest), 0n);
  return { token, lifts: stamps.reduce((highest, { lifts }) => Math.max(highest, lifts), 0), epoch };
}

/** It is overwritten in place, within one sector, so a write needs no space and is never torn. */
export class StampFile {
  /** As last read or written. */
  value = NO_STAMP;
  readonly #files: FileSystem;
  readonly #path: string;
  readonly #storeId: string;
  #file: HeldFile | undefined;
  #isSynced = true;

  constructor(files: FileSystem, path: string, storeId: string) {
    this.#files = files;
    this.#path = path;
    this.#storeId = storeId;
  }

  get isOpen(): boolean {
    return this.#file !== undefined;
  }

  /** What is under its name now, which need not be the file that is open. */
  async read(): Promise<Stamp> {
    const file = await unlessMissing(this.#files.open(this.#path, 'read'));
    try {
      return file ? parseStamp(await file.read(0, STAMP_LENGTH), this.#storeId) : NO_STAMP;
    } finally {
      await file?.close();
    }
  }

  /** Opens it for writing. If it said nothing, it is given `token`. */
  async open(token: string): Promise<void> {
    await this.close();
    this.#file = await this.#files.hold(this.#path, 'update');
    if (this.value.token !== '') return;
    try {
      this.write({ ...this.value, token });
      await this.sync();
      await this.#files.syncDirectory(dirname(this.#path));
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** It survives the death of the process at once, and a power cut after `sync`. */
  write(stamp: Stamp): void {
    this.#isSynced = false;
    this.#file!.writeNow(0, encodeStamp(stamp, this.#storeId));
    this.value = stamp;
  }

  async sync(): Promise<void> {
    if (this.#isSynced) return;
    const { value } = this;
    await this.#file?.sync();
    this.#isSynced = this.value === value;
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }
}
