export type {
  PageOptions,
  ScanOptions,
  SearchPageOptions,
  StorageListOptions,
  StoragePatchOptions,
  StoragePutOptions,
  StorageSearchOptions,
  StorageWriteOptions,
  StoredPayload,
  VerifyOptions,
} from './calls.js';
export { StorageEngine } from './engine.js';
export type { ErasureRule } from './erasure/parts.js';
export { StorageError } from './errors.js';
export type { SearchPage } from './metabase/search.js';
export type { ObjectState } from './metabase/states.js';
export type { ShardMode, ShardOptions, StorageEngineOptions, StorageLogger, WriteCacheOptions } from './options.js';
export type {
  ContainerStats,
  ListPage,
  ObjectFile,
  ObjectStatus,
  ShardStats,
  SplitParts,
  StorageStats,
} from './read/inspect.js';
export type { ScanProgress, ScanReport, StorageProblem } from './store/recovery.js';
export type { Collected } from './upkeep/collector.js';
export type { PutProgress } from './write/writer.js';
