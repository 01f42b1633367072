// All of `/neofs` that is the same on every platform.
export type { CreateContainerOptions, NeoFsContainers } from './client/containers.js';
export type { CallOptions, NeoFsClientOptions } from './client/context.js';
export {
  type CopiedContainer,
  type CopyContainerOptions,
  type CopyProgress,
  copyContainer,
} from './client/copy-container.js';
export type { FolderOptions, SkippedPath } from './client/disk/folder-transfer.js';
export type { DownloadedFile, GetFileOptions } from './client/disk/get-file.js';
export type { DownloadedFolder, GetFolderOptions } from './client/disk/get-folder.js';
export type { PutFolderOptions, StoredFolder } from './client/disk/put-folder.js';
export type { GetOptions, ObjectDownload } from './client/get.js';
export type { TlsOptions } from './client/grpc-transport.js';
export type { NeoFsBalance, NeoFsNetwork } from './client/network.js';
export type { LockOptions, NeoFsObjects, PatchOptions, RemoveUnfinishedOptions } from './client/objects.js';
export type { Endpoint, EndpointHealth, PoolOptions } from './client/pool.js';
export type { ProgressOptions, TransferProgress } from './client/progress.js';
export type { StoredObject } from './client/put-stream.js';
export type { NodeReadable, ObjectReader, OpenOptions, RangeOptions, VerifyOptions } from './client/reader.js';
export type { Credentials } from './client/request-signer.js';
export type { SearchOptions, SearchResultPage } from './client/search.js';
export { isOwnerProven } from './client/session-holder.js';
export type { ShareOptions } from './client/share.js';
export type { PutOptions, UploadOptions } from './client/upload.js';
export * from './model/acl/index.js';
export * from './model/ape/index.js';
export type { Attributes } from './model/attributes.js';
export { type ByteSource, collectBytes } from './model/byte-source.js';
export type { Container } from './model/container.js';
export type { EpochClock, Expiry } from './model/expiry.js';
export type { ObjectHeader, ObjectType, SignedHeader, SplitHeader } from './model/header.js';
export {
  type ContainerId,
  type ObjectAddress,
  type ObjectId,
  formatObjectAddress,
  parseObjectAddress,
} from './model/ids.js';
export type { NetworkInfo, NetworkMap, NodeInfo } from './model/netmap.js';
export { type Edit, type Patch, type Patched, type RangeProvider, applyPatch } from './model/patcher.js';
export * from './model/placement/index.js';
export type { ByteRange } from './model/range.js';
export type { SearchFilter, SearchHit } from './model/search.js';
export {
  type NeoFsSignature,
  type NeoFsSigner,
  type SchemeSigner,
  type SignatureScheme,
  n3Signer,
  schemeSigner,
} from './model/signature.js';
export { NeoFsError, type NeoFsErrorCode } from './model/status.js';
export * from './model/tokens/index.js';
export type { NeoFsTransport, TransportCallOptions } from './model/transport.js';
export type { ApiVersion } from './model/version.js';
export * from './money/index.js';
