export type { Announcement } from './p2p/announcements.js';
export { Peer, type PeerOptions, type PeerRangeOptions } from './p2p/peer.js';
export type { BlockRange } from './range.js';
export { verifyBlock, verifyBlockHeader } from './verify.js';
