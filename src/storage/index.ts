export type {
  BackupOptions,
  ObjectWithPayload,
  RemoveShardOptions,
  ScanOptions,
  StorageListOptions,
  StoragePageOptions,
  StoragePatchOptions,
  StoragePutOptions,
  StorageSearchOptions,
  StorageLockOptions,
  StorageVerifyOptions,
  StorageWriteOptions,
} from './calls.js';
export type { BackupReport } from './copy/backup.js';
export type { CopyClient, CopyContainerOptions, CopyProgress } from './copy/network.js';
export { StorageEngine } from './engine.js';
export type { ErasureRule } from './erasure/parts.js';
export { StorageError } from './errors.js';
export type { StorageSearchPage } from './metabase/search.js';
export type { ObjectState } from './metabase/states.js';
export type { CallCounts } from './operations.js';
export type {
  ScrubOptions,
  ShardMode,
  ShardOptions,
  StorageEngineOptions,
  StorageLogger,
  WriteCacheOptions,
} from './options.js';
export type { ObjectFile, ObjectStatus, SplitParts, StorageListPage } from './read/inspect.js';
export type { ContainerStats, ShardStats, StorageStats } from './read/stats.js';
export type { ScanProgress, ScanReport, StorageProblem } from './store/scan.js';
export type { CollectedGarbage } from './upkeep/collector.js';
export type { ShardRemoval } from './upkeep/removal.js';
export type { StoragePutProgress } from './write/writer.js';
