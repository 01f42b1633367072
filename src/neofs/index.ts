export { NeoFsClient } from './client/client.js';
export * from './portable.js';
