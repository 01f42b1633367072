// `/neofs` where there is no gRPC and no disk. It has the names and types of `index.ts`.
export { NeoFsClient } from './client/browser-client.js';
export * from './portable.js';
