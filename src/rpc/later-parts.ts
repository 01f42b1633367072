// What a page that only reads values over HTTP never runs. It is one file, so that a bundler makes one chunk of it.
export { contractStateJson } from '../core/contract/state.js';
export { readIterator } from './client/iterators.js';
export { nep11HistoryJson, nep17HistoryJson, readHistory } from './client/transfer-history.js';
export { eachBlock, eachNotification } from './events/block-watches.js';
export { waitForTransaction } from './events/receipts.js';
export { subscribe } from './events/subscription.js';
export { webSocketTransport } from './transport/socket.js';
