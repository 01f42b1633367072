export { type FetchBlocksOptions, fetchBlocks } from './archive/fetch-blocks.js';
export type { BlockContainerOptions } from './archive/options.js';
export {
  type BlockProvider,
  type UploadBlocksOptions,
  type UploadedBlocks,
  uploadBlocks,
} from './archive/upload-blocks.js';
