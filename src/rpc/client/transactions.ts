import { type Block, encodeBlock } from '../../core/block/block.js';
import { bytesToBase64, isBytes } from '../../core/bytes.js';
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
import { type Connection, ask } from './connection.js';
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
  const parsed = isBytes(transaction) ? decodeTransaction(transaction) : transaction;
  const bytes = encodeTransaction(parsed);
  if (parsed.witnesses.length > 0) return bytesToBase64(bytes);
  throw new InvalidInputError(`The transaction has no witnesses. ${advice}`, { code: 'MISSING_SIGNATURES' });
}

export function getRawTransaction(rpc: Connection, hash: string, options?: WaitOptions): Promise<Transaction> {
  return fetchTransaction(rpc, 'getrawtransaction', hash, options);
}

export async function getTransactionStatus(
  rpc: Connection,
  hash: string,
  options?: WaitOptions,
): Promise<TransactionStatus> {
  return ask(rpc, 'getrawtransaction', [parseHash256(hash), true], statusJson, options);
}

export async function getTransactionHeight(rpc: Connection, hash: string, options?: WaitOptions): Promise<number> {
  return ask(rpc, 'gettransactionheight', [parseHash256(hash)], json.integer, options);
}

export function getRawMempool(rpc: Connection, options?: WaitOptions): Promise<Mempool> {
  return ask(rpc, 'getrawmempool', [true], mempoolJson, options);
}

export async function calculateNetworkFee(
  rpc: Connection,
  transaction: Transaction | Uint8Array,
  options?: WaitOptions,
): Promise<bigint> {
  const param = transactionParam(transaction, "Give it each signer's verification script.");
  return ask(rpc, 'calculatenetworkfee', [param], fieldOf('networkfee', json.bigint), options);
}

export async function sendRawTransaction(
  rpc: Connection,
  transaction: Transaction | Uint8Array,
  options?: WaitOptions,
): Promise<Hash256> {
  return ask(rpc, 'sendrawtransaction', [transactionParam(transaction, 'Sign it first.')], relayedHash, options);
}

export async function submitBlock(rpc: Connection, block: Block, options?: WaitOptions): Promise<Hash256> {
  return ask(rpc, 'submitblock', [bytesToBase64(encodeBlock(block))], relayedHash, options);
}

export async function submitOracleResponse(
  rpc: Connection,
  response: OracleSignature,
  options?: WaitOptions,
): Promise<void> {
  const params = [
    bytesToBase64(compressPublicKey(response.publicKey)),
    toBigInt(response.requestId, 'requestId'),
    bytesParam(response.transactionSignature, 'transactionSignature'),
    bytesParam(response.messageSignature, 'messageSignature'),
  ];
  await rpc.request('submitoracleresponse', params, options);
}

export async function submitNotaryRequest(
  rpc: Connection,
  request: NotaryRequest,
  options?: WaitOptions,
): Promise<Hash256> {
  const param = bytesToBase64(encode(notaryRequestCodec, request, 'notary request'));
  return ask(rpc, 'submitnotaryrequest', [param], relayedHash, options);
}

export function getRawNotaryPool(
  rpc: Connection,
  options?: WaitOptions,
): Promise<ReadonlyMap<Hash256, readonly Hash256[]>> {
  return ask(rpc, 'getrawnotarypool', [], notaryPoolJson, options);
}

export function getRawNotaryTransaction(rpc: Connection, hash: string, options?: WaitOptions): Promise<Transaction> {
  return fetchTransaction(rpc, 'getrawnotarytransaction', hash, options);
}

async function fetchTransaction(
  rpc: Connection,
  method: string,
  hash: string,
  options: WaitOptions | undefined,
): Promise<Transaction> {
  const id = parseHash256(hash);
  const transaction = await ask(rpc, method, [id], binary(decodeTransaction), options);
  if (hashTransaction(transaction) === id) return transaction;
  throw new VerificationError(`The node was asked for transaction ${id}, and sent another.`);
}
