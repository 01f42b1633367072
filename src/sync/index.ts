export { type FetchBlocksOptions, fetchBlocks } from './archive/fetch-blocks.js';
export type { BlockContainerOptions } from './archive/options.js';
export {
  type BlockProvider,
  type UploadBlocksOptions,
  type UploadedBlocks,
  uploadBlocks,
} from './archive/upload-blocks.js';
export type { Announcement } from './p2p/announcements.js';
export { Peer, type PeerOptions, type PeerRangeOptions } from './p2p/peer.js';
export type { BlockRange } from './range.js';
export { verifyBlock, verifyBlockHeader } from './verify.js';
