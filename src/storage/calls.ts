import type { WaitOptions } from '../core/wait.js';
import type { Attributes } from '../neofs/model/attributes.js';
import type { SignedHeader } from '../neofs/model/header.js';
import type { ContainerId } from '../neofs/model/ids.js';
import type { Patch } from '../neofs/model/patcher.js';
import type { NeoFsSigner } from '../neofs/model/signature.js';
import type { ScanProgress } from './store/recovery.js';
import type { StoragePutProgress } from './write/writer.js';

/** `signal` and `timeout` apply while the source is read. After that, a put runs to its end. */
export interface StorageWriteOptions extends WaitOptions {
  readonly onProgress?: ((progress: StoragePutProgress) => void) | undefined;
}

/** Options of {@link StorageEngine.put}. */
export interface StoragePutOptions extends StorageWriteOptions {
  readonly attributes?: Attributes | undefined;
  /** Owns and signs the object. Without one it is unsigned, and nobody's. */
  readonly signer?: NeoFsSigner | undefined;
}

/** Options of {@link StorageEngine.patch}. */
export interface StoragePatchOptions extends Patch, StorageWriteOptions {
  /** Owns and signs the new object. Without one it is unsigned, and nobody's. */
  readonly signer?: NeoFsSigner | undefined;
}

/** An object whose payload is read when it is iterated, so that leaving it unread holds nothing. */
export interface ObjectWithPayload {
  readonly header: SignedHeader;
  readonly payload: AsyncIterable<Uint8Array>;
}

/** Options of {@link StorageEngine.search}. */
export interface StorageSearchOptions extends WaitOptions {
  /** Given with each hit. If the first is the first filter's key, hits come in the order of its values. */
  readonly attributes?: readonly string[] | undefined;
}

/** Which page of a result is wanted. */
export interface StoragePageOptions {
  /** At most 1000, which is also the default. */
  readonly count?: number | undefined;
  /** From the page before. It stays good across changes, reopenings and rebuilds. */
  readonly cursor?: string | undefined;
}

/** Options of {@link StorageEngine.searchPage}. */
export interface StorageSearchPageOptions extends StorageSearchOptions, StoragePageOptions {}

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
}
