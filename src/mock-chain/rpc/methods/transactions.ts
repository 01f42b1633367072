import { bytesToBase64 } from '../../../core/bytes.js';
import { decode } from '../../../core/codec/codec.js';
import type { Json } from '../../../core/json/text.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { transactionJson } from '../../../core/transaction/json.js';
import { notaryRequestCodec } from '../../../core/transaction/notary-request.js';
import {
  MAX_TRANSACTION_BYTES,
  type Transaction,
  encodeTransaction,
  transactionCodec,
} from '../../../core/transaction/transaction.js';
import { findBlock, findTransaction } from '../../ledger/index.js';
import * as read from '../params.js';
import type { Methods } from './method.js';

function transactionIn(bytes: Uint8Array): Transaction {
  return read.decoding("can't decode transaction", () => decode(transactionCodec, bytes, 'transaction'));
}

function transactionWire(transaction: Transaction | undefined, verbose: read.Param): Json {
  if (transaction === undefined) throw standardRpcError('RPC_UNKNOWN_TRANSACTION');
  return read.flag(verbose) ? transactionJson.write(transaction) : bytesToBase64(encodeTransaction(transaction));
}

export const transactionMethods: Methods = {
  calculatenetworkfee: ([encoded], { node }) => ({
    networkfee: String(node.networkFee(transactionIn(read.base64(encoded)))),
  }),

  sendrawtransaction([encoded], { node }) {
    const bytes = read.base64(encoded);
    if (bytes.length > MAX_TRANSACTION_BYTES) {
      const data = `transaction size exceeds maximum allowed: ${bytes.length} vs ${MAX_TRANSACTION_BYTES}`;
      throw standardRpcError('RPC_INVALID_SIZE', data);
    }
    return { hash: node.submitTransaction(transactionIn(bytes)) };
  },

  getrawtransaction([hashParam, verbose], { node, ledger }) {
    const hash = read.hash256(hashParam);
    const receipt = findTransaction(ledger, hash);
    if (receipt === undefined || !read.flag(verbose)) {
      return transactionWire((receipt ?? node.mempool.get(hash))?.transaction, verbose);
    }
    const { blockHash, block } = findBlock(ledger, receipt.height)!;
    return {
      blockhash: blockHash,
      confirmations: ledger.height - receipt.height + 1,
      blocktime: block.timestamp,
      vmstate: receipt.execution.state,
      ...transactionJson.write(receipt.transaction),
    };
  },

  gettransactionheight([hash], { ledger }) {
    const receipt = findTransaction(ledger, read.hash256(hash));
    if (receipt === undefined) throw standardRpcError('RPC_UNKNOWN_TRANSACTION');
    return receipt.height;
  },

  getrawmempool([verbose], { node, ledger }) {
    const verified = node.mempool.entries.map(({ hash }) => hash);
    return read.flag(verbose) ? { height: ledger.height, verified, unverified: [] } : verified;
  },

  submitnotaryrequest([encoded], { node }) {
    const bytes = read.base64(encoded);
    const request = read.decoding("can't decode notary payload", () =>
      decode(notaryRequestCodec, bytes, 'notary request'),
    );
    return { hash: node.submitNotaryRequest(request) };
  },

  getrawnotarypool(_params, { node }) {
    const groups = Array.from(node.notary.groups(), ([main, group]) => [main, group.map(({ hash }) => hash)] as const);
    return { hashes: Object.fromEntries(groups) };
  },

  getrawnotarytransaction([hashParam, verbose], { node: { notary } }) {
    const hash = read.hash256(hashParam);
    const found = notary.pool.get(hash)?.transaction ?? notary.groups().get(hash)?.[0]?.request.main;
    return transactionWire(found, verbose);
  },

  submitoracleresponse() {
    throw standardRpcError('RPC_ORACLE_DISABLED', 'the mock chain answers oracle requests through respondToOracle()');
  },
};
