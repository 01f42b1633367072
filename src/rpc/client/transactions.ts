import { type Block, encodeBlock } from '../../core/block/block.js';
import { bytesToBase64 } from '../../core/bytes.js';
import { encode } from '../../core/codec/codec.js';
import { InvalidInputError, VerificationError } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import { toBigInt } from '../../core/integer.js';
import * as json from '../../core/json/values.js';
import { compressPublicKey } from '../../core/keys/public-key.js';
import { type VmState, vmStateJson } from '../../core/rpc/application-log.js';
import { type NotaryRequest, notaryRequestCodec } from '../../core/transaction/notary-request.js';
import {
  type Transaction,
  decodeTransaction,
  encodeTransaction,
  hashTransaction,
} from '../../core/transaction/transaction.js';
import type { WaitOptions } from '../../core/wait.js';
import { BlockMethods } from './blocks.js';
import { bytesParam } from './references.js';
import { binary, fieldOf, listOf, lowerCased, mapOf } from './reply-shapes.js';

/** The transactions that wait in a node's memory pool. */
export interface Mempool {
  readonly height: number;
  readonly verified: readonly Hash256[];
  readonly unverified: readonly Hash256[];
}

/** Where a transaction stands. While it is in the memory pool, it has no block and no confirmations. */
export interface TransactionStatus {
  readonly confirmations: number;
  readonly blockHash?: Hash256;
  /** Milliseconds since 1970. */
  readonly blockTime?: number;
  /** neo-go only. */
  readonly state?: VmState;
}

/** One oracle node's signature of a response transaction. */
export interface OracleSignature {
  readonly publicKey: Uint8Array;
  readonly requestId: bigint;
  readonly transactionSignature: Uint8Array;
  /** Of the key, the ID as eight little-endian bytes, and the signature above. */
  readonly messageSignature: Uint8Array;
}

const hashes = listOf(json.hash256);
const relayedHash = fieldOf('hash', json.hash256);
const mempoolJson = json.object<Mempool>({ height: json.integer, verified: hashes, unverified: hashes });
const notaryPoolJson = fieldOf(
  'hashes',
  mapOf(json.hash256, () => hashes),
);
const statusJson = lowerCased<TransactionStatus>({
  confirmations: json.withDefault(json.integer, 0),
  blockHash: json.optional(json.hash256),
  blockTime: json.optional(json.integer),
  state: ['vmstate', json.optional(vmStateJson)],
});

function transactionParam(transaction: Transaction | Uint8Array, advice: string): string {
  const parsed = transaction instanceof Uint8Array ? decodeTransaction(transaction) : transaction;
  const bytes = encodeTransaction(parsed);
  if (parsed.witnesses.length > 0) return bytesToBase64(bytes);
  throw new InvalidInputError(`The transaction has no witnesses. ${advice}`, { code: 'MISSING_SIGNATURES' });
}

/** Transactions, and the pools that they wait in. */
export abstract class TransactionMethods extends BlockMethods {
  /** A transaction from the chain or the memory pool. */
  getRawTransaction(hash: string, options?: WaitOptions): Promise<Transaction> {
    return this.#fetch('getrawtransaction', hash, options);
  }

  /** What the verbose form of `getrawtransaction` adds to the transaction. */
  async getTransactionStatus(hash: string, options?: WaitOptions): Promise<TransactionStatus> {
    return this.call('getrawtransaction', [parseHash256(hash), true], statusJson, options);
  }

  /** The height of the block that holds a transaction. */
  async getTransactionHeight(hash: string, options?: WaitOptions): Promise<number> {
    return this.call('gettransactionheight', [parseHash256(hash)], json.integer, options);
  }

  getRawMempool(options?: WaitOptions): Promise<Mempool> {
    return this.call('getrawmempool', [true], mempoolJson, options);
  }

  /** The least network fee of a transaction. Its witnesses need their scripts, but no real signatures. */
  async calculateNetworkFee(transaction: Transaction | Uint8Array, options?: WaitOptions): Promise<bigint> {
    const param = transactionParam(transaction, "Give it each signer's verification script.");
    return this.call('calculatenetworkfee', [param], fieldOf('networkfee', json.bigint), options);
  }

  /** Hands a signed transaction to the node, and gives its hash. */
  async sendRawTransaction(transaction: Transaction | Uint8Array, options?: WaitOptions): Promise<Hash256> {
    return this.call('sendrawtransaction', [transactionParam(transaction, 'Sign it first.')], relayedHash, options);
  }

  /** Hands a signed block to the node, and gives its hash. */
  async submitBlock(block: Block, options?: WaitOptions): Promise<Hash256> {
    return this.call('submitblock', [bytesToBase64(encodeBlock(block))], relayedHash, options);
  }

  async submitOracleResponse(response: OracleSignature, options?: WaitOptions): Promise<void> {
    const params = [
      bytesToBase64(compressPublicKey(response.publicKey)),
      toBigInt(response.requestId, 'requestId'),
      bytesParam(response.transactionSignature, 'transactionSignature'),
      bytesParam(response.messageSignature, 'messageSignature'),
    ];
    await this.request('submitoracleresponse', params, options);
  }

  /** Hands a notary request to the node, and gives its fallback's hash. neo-go only. */
  async submitNotaryRequest(request: NotaryRequest, options?: WaitOptions): Promise<Hash256> {
    const param = bytesToBase64(encode(notaryRequestCodec, request, 'notary request'));
    return this.call('submitnotaryrequest', [param], relayedHash, options);
  }

  /** The hash of each main transaction in the notary pool, with its fallbacks' hashes. neo-go only. */
  getRawNotaryPool(options?: WaitOptions): Promise<ReadonlyMap<Hash256, readonly Hash256[]>> {
    return this.call('getrawnotarypool', [], notaryPoolJson, options);
  }

  /** A main or fallback transaction from the notary pool. neo-go only. */
  getRawNotaryTransaction(hash: string, options?: WaitOptions): Promise<Transaction> {
    return this.#fetch('getrawnotarytransaction', hash, options);
  }

  async #fetch(method: string, hash: string, options: WaitOptions | undefined): Promise<Transaction> {
    const id = parseHash256(hash);
    const transaction = await this.call(method, [id], binary(decodeTransaction), options);
    if (hashTransaction(transaction) === id) return transaction;
    throw new VerificationError(`The node was asked for transaction ${id}, and sent another.`);
  }
}
