import type { OptionNames } from '../core/options.js';
import type { WaitOptions } from '../core/wait.js';
import type { Attributes } from '../neofs/model/attributes.js';
import type { SignedHeader } from '../neofs/model/header.js';
import type { ContainerId } from '../neofs/model/ids.js';
import type { Patch } from '../neofs/model/patcher.js';
import type { NeoFsSigner } from '../neofs/model/signature.js';
import type { CopyContainerOptions } from './copy/network.js';
import type { ScanProgress } from './store/scan.js';
import type { StoragePutProgress } from './write/writer.js';

/** `signal` and `timeout` apply while the source is read. After that, a put runs to its end. */
export interface StorageWriteOptions extends WaitOptions {
  readonly onProgress?: ((progress: StoragePutProgress) => void) | undefined;
}

/** Options of {@link StorageEngine.put}. */
export interface StoragePutOptions extends StorageWriteOptions {
  readonly attributes?: Attributes | undefined;
  /** The last epoch in which the object is readable, or, with `epochInterval`, a `Date`. A number is never a time. */
  readonly expiresAt?: bigint | number | Date | undefined;
  /** The size of a stream, if known. Progress then has a total, and a stream of another size is refused. */
  readonly size?: number | undefined;
  /** Owns and signs the object. Without one it is unsigned, and nobody's. */
  readonly signer?: NeoFsSigner | undefined;
}

/** Options of {@link StorageEngine.patch}. */
export interface StoragePatchOptions extends Patch, StorageWriteOptions {
  /** The last epoch in which the new object is readable, or, with `epochInterval`, a `Date`. */
  readonly expiresAt?: bigint | number | Date | undefined;
  /** Owns and signs the new object. Without one it is unsigned, and nobody's. */
  readonly signer?: NeoFsSigner | undefined;
}

/** Options of {@link StorageEngine.lock}. */
export interface StorageLockOptions {
  /** The last epoch of the lock, or, with `epochInterval`, a `Date`. It cannot be lifted sooner. */
  readonly expiresAt: bigint | number | Date;
}

/** An object whose payload is read when it is iterated, so that leaving it unread holds nothing. */
export interface ObjectWithPayload {
  readonly header: SignedHeader;
  readonly payload: AsyncIterable<Uint8Array>;
}

/** Options of {@link StorageEngine.search} and {@link StorageEngine.searchPage}. */
export interface StorageSearchOptions extends WaitOptions, StoragePageOptions {
  /** Given with each hit. If the first is the first filter's key, hits come in the order of its values. */
  readonly attributes?: readonly string[] | undefined;
}

/** Which page of a result is wanted. */
export interface StoragePageOptions {
  /** At most 1000, which is also the default. */
  readonly pageSize?: number | undefined;
  /** From the page before. It stays good across changes, reopenings and rebuilds. */
  readonly cursor?: string | undefined;
}

/** Options of {@link StorageEngine.list}. */
export interface StorageListOptions extends StoragePageOptions {
  /** Every container unless given. */
  readonly container?: ContainerId | undefined;
}

/** Options of a pass over the whole store. */
export interface ScanOptions extends WaitOptions {
  readonly onProgress?: ((progress: ScanProgress) => void) | undefined;
}

/** Options of {@link StorageEngine.verify}. */
export interface StorageVerifyOptions extends ScanOptions {
  /** Writes anew each damaged object that its other copies or parts can still give. */
  readonly repair?: boolean | undefined;
  /** Whether to go on with a run that was broken off. Unless given, it does if that was less than a day ago. */
  readonly resume?: boolean | undefined;
}

/** Options of {@link StorageEngine.backup}. */
export interface BackupOptions extends ScanOptions {
  /** Drops from the backup what the store may have lost, instead of refusing. */
  readonly force?: boolean | undefined;
  /** Reads what earlier runs copied too, and copies again what is damaged. */
  readonly verify?: boolean | undefined;
}

/** Options of {@link StorageEngine.removeShard}. */
export interface RemoveShardOptions extends ScanOptions {
  /** Gives up the objects that cannot be read, instead of refusing. */
  readonly force?: boolean | undefined;
}

export const WAIT = { signal: true, timeout: true } as const;
const PAGE = { pageSize: true, cursor: true } as const;
export const WATCH: OptionNames<StorageWriteOptions & ScanOptions> = { ...WAIT, onProgress: true };
const CREATE = { ...WATCH, attributes: true, expiresAt: true, signer: true } as const;
export const PUT: OptionNames<StoragePutOptions> = { ...CREATE, size: true };
export const PATCH: OptionNames<StoragePatchOptions> = {
  ...CREATE,
  edits: true,
  replaceAttributes: true,
  bufferSize: true,
};
export const SEARCH: OptionNames<StorageSearchOptions> = { ...WAIT, ...PAGE, attributes: true };
export const LIST: OptionNames<StorageListOptions> = { ...PAGE, container: true };
export const VERIFY: OptionNames<StorageVerifyOptions> = { ...WATCH, repair: true, resume: true };
export const REMOVE: OptionNames<RemoveShardOptions> = { ...WATCH, force: true };
export const BACKUP: OptionNames<BackupOptions> = { ...WATCH, force: true, verify: true };
export const COPY: OptionNames<CopyContainerOptions> = { ...WATCH, client: true, to: true, expiresAt: true };
export const RANGE = { offset: true, length: true, suffix: true } as const;
