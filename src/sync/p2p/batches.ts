import { type Block, type BlockFormat, type BlockHeader, decodeBlock } from '../../core/block/block.js';
import { decode, encode } from '../../core/codec/codec.js';
import { DecodeError } from '../../core/errors.js';
import type { Connection } from './connection.js';
import { Command, MAX_HEADERS, MAX_INVENTORY, headersCodec, rangeCodec } from './payloads.js';

/** A batch ends early at this size, so that 500 large blocks are never held at once. */
const MAX_BATCH_BYTES = 8 * 1024 * 1024;
const FIRST_BATCH_BLOCKS = 50;

/** Gets at least one item from `start` on, in order, and none past `last`. */
export type BatchSource<Item> = (start: number, last: number) => Promise<readonly Item[]>;

const rangePayload = (start: number, count: number): Uint8Array => encode(rangeCodec, { start, count }, 'request');

/** Nothing in the handshake tells the header format, and the wrong one shows only as malformed bytes. */
function withFormatHint<Value>(format: BlockFormat, read: () => Value): Value {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    const hint = `Check that stateRootInHeader is ${format.stateRootInHeader === true} on this network.`;
    throw new DecodeError(`${cause.message} ${hint}`, { cause });
  }
}

export function headerSource(connection: Connection, format: BlockFormat): BatchSource<BlockHeader> {
  return (start, last) => {
    const count = Math.min(last - start + 1, MAX_HEADERS);
    return connection.request('headers', {
      awaited: `header ${start}`,
      send: () => connection.send(Command.getHeaders, rangePayload(start, count)),
      receive({ command, payload }) {
        if (command !== Command.headers) return undefined;
        const headers = withFormatHint(format, () => decode(headersCodec(format), payload, 'list of headers'));
        if (headers[0]?.index === start) return headers.slice(0, count);
        throw connection.violation(`asked for header ${start}, it sent ${headers[0]?.index ?? 'none'}`);
      },
    });
  };
}

export function blockSource(connection: Connection, format: BlockFormat): BatchSource<Block> {
  let batchSize = FIRST_BATCH_BLOCKS;
  return (start, last) => {
    const count = Math.min(last - start + 1, batchSize);
    const blocks: Block[] = [];
    let bytes = 0;
    return connection.request('blocks', {
      awaited: count === 1 ? `block ${start}` : `blocks ${start} to ${start + count - 1}`,
      send: () => connection.send(Command.getBlocksByIndex, rangePayload(start, count)),
      receive({ command, payload }, onProgress) {
        if (command !== Command.block) return undefined;
        const block = withFormatHint(format, () => decodeBlock(payload, format));
        // Any other is unasked, or is the rest of a batch that ended early.
        if (block.index !== start + blocks.length) return undefined;
        onProgress();
        blocks.push(block);
        bytes += payload.length;
        if (blocks.length < count && bytes < MAX_BATCH_BYTES) return undefined;
        batchSize = Math.min(Math.ceil((MAX_BATCH_BYTES / 2 / bytes) * blocks.length), MAX_INVENTORY);
        return blocks;
      },
    });
  };
}
