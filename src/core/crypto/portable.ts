// Each algorithm has a file of its own, so that a bundle holds only those that its page uses.
export { ripemd160 } from '@noble/hashes/legacy.js';
export { randomBytes } from '@noble/hashes/utils.js';
export { importSigningKey, importVerifyingKey } from './portable/p256.js';
export { uncompressPoint } from './portable/point.js';
export { scrypt } from './portable/scrypt.js';
export { loadSecp256k1 } from './portable/secp256k1.js';
export { createSha256, reversedSha256Hex, sha256 } from './portable/sha256.js';
