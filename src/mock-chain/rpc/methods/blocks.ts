import { decodeBlock, encodeBlock, encodeBlockHeader, hashBlock } from '../../../core/block/block.js';
import { blockHeaderJson, blockJson } from '../../../core/block/json.js';
import { bytesToBase64 } from '../../../core/bytes.js';
import { quote } from '../../../core/errors.js';
import type { Json, JsonObject } from '../../../core/json/text.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { type HashedBlock, type Ledger, type Outcome, findBlock } from '../../ledger/index.js';
import type { ForwardedMethod, Origin } from '../../ledger/origin.js';
import { MAX_BLOCK_BYTES } from '../../node/blocks.js';
import { notificationFilter } from '../filters.js';
import * as read from '../params.js';
import { eventsOf, executionWire, executionsOf, notificationWire } from '../wire.js';
import type { Methods } from './method.js';

const TRIGGERS = ['onpersist', 'postpersist', 'verification', 'application', 'all'];

function placeInChain(size: number, { block: { index: height } }: HashedBlock, tip: Ledger): JsonObject {
  const next = height < tip.height ? findBlock(tip, height + 1) : undefined;
  return { size, ...(next && { nextblockhash: next.blockHash }), confirmations: tip.height - height + 1 };
}

/** A fork has not run its source's blocks, so their logs are the source's. */
function forward(origin: Origin, method: ForwardedMethod, params: readonly Json[]): Json {
  const reply = origin.reply(method, params);
  if (reply !== null) return reply;
  throw standardRpcError('RPC_INTERNAL_ERROR', `this is from before the fork, and its source does not serve ${method}`);
}

export const blockMethods: Methods = {
  getbestblockhash: (_params, { ledger }) => ledger.blockHash,
  getblockcount: (_params, { ledger }) => ledger.height + 1,
  getblockheadercount: (_params, { ledger }) => ledger.height + 1,
  getblockhash: ([height], { ledger }) => read.atHeight(height, ledger).blockHash,

  getblock([name, verbose], { ledger }) {
    const found = read.atBlock(name, ledger);
    const bytes = encodeBlock(found.block);
    if (!read.flag(verbose)) return bytesToBase64(bytes);
    return { ...placeInChain(bytes.length, found, ledger), ...blockJson.write(found.block) };
  },

  getblockheader([name, verbose], { ledger }) {
    const found = read.atBlock(name, ledger);
    const bytes = encodeBlockHeader(found.block);
    if (!read.flag(verbose)) return bytesToBase64(bytes);
    return { ...placeInChain(bytes.length, found, ledger), ...blockHeaderJson.write(found.block) };
  },

  getblocksysfee([height], { ledger }) {
    const total = read.atHeight(height, ledger).block.transactions.reduce((sum, { systemFee }) => sum + systemFee, 0n);
    return Number(total);
  },

  getapplicationlog([hashParam, triggerParam = 'All'], { ledger }) {
    const hash = read.hash256(hashParam);
    const wanted = read.text(triggerParam).toLowerCase();
    if (!TRIGGERS.includes(wanted)) throw read.invalidParams(`${quote(triggerParam)} is not a trigger`);
    const receipt = ledger.receipt(hash);
    const executions: readonly Outcome[] =
      receipt === undefined ? (ledger.at(hash)?.log.executions ?? []) : [receipt.execution];
    if (executions.length === 0) {
      const { origin } = ledger;
      if (origin !== undefined && (origin.transaction(hash) ?? origin.block(hash)) !== undefined) {
        return forward(origin, 'getapplicationlog', wanted === 'all' ? [hash] : [hash, triggerParam]);
      }
      throw standardRpcError('RPC_UNKNOWN_SCRIPT_CONTAINER', 'failed to locate application log: key not found');
    }
    return {
      [receipt === undefined ? 'blockhash' : 'txid']: hash,
      executions: executions
        .filter(({ trigger }) => wanted === 'all' || wanted === trigger.toLowerCase())
        .map(executionWire),
    };
  },

  getblocknotifications([name, filterParam], { ledger }) {
    const matches = notificationFilter(filterParam);
    const { block, blockHash } = read.atBlock(name, ledger);
    if (ledger.origin !== undefined && block.index <= ledger.origin.height) {
      return forward(ledger.origin, 'getblocknotifications', [blockHash, ...(filterParam ? [filterParam] : [])]);
    }
    const byTrigger: Record<string, Json[]> = {};
    for (const { container, execution } of executionsOf(ledger.at(blockHash)!)) {
      const trigger = execution.trigger.toLowerCase();
      for (const event of eventsOf(execution).filter(matches)) {
        byTrigger[trigger] ??= [];
        byTrigger[trigger].push({ container, ...notificationWire(event) });
      }
    }
    return byTrigger;
  },

  submitblock([encoded], { node }) {
    const bytes = read.base64(encoded);
    if (bytes.length > MAX_BLOCK_BYTES) {
      throw standardRpcError(
        'RPC_INVALID_SIZE',
        `block size exceeds maximum allowed: ${bytes.length} vs ${MAX_BLOCK_BYTES}`,
      );
    }
    const block = read.decoding("can't decode block", () => decodeBlock(bytes));
    node.submitBlock(block);
    return { hash: hashBlock(block) };
  },
};
