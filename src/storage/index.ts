export type {
  ObjectWithPayload,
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
export { StorageEngine } from './engine.js';
export type { ErasureRule } from './erasure/parts.js';
export { StorageError } from './errors.js';
export type { StorageSearchPage } from './metabase/search.js';
export type { ObjectState } from './metabase/states.js';
export type { ShardMode, ShardOptions, StorageEngineOptions, StorageLogger, WriteCacheOptions } from './options.js';
export type {
  ContainerStats,
  ObjectFile,
  ObjectStatus,
  ShardStats,
  SplitParts,
  StorageListPage,
  StorageStats,
} from './read/inspect.js';
export type { ScanProgress, ScanReport, StorageProblem } from './store/recovery.js';
export type { CollectedGarbage } from './upkeep/collector.js';
export type { StoragePutProgress } from './write/writer.js';
