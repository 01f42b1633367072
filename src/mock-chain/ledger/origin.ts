import type { Block } from '../../core/block/block.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import type { Execution } from '../../core/rpc/application-log.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { StandIn } from './hosted/stand-in.js';

/** Abandons a run that needs something from a fork's source. It is no `NeoError`, so nothing takes it for a verdict. */
export class NotFetched extends Error {
  constructor(readonly fetch: () => Promise<void>) {
    super('The fork has not fetched this from its source yet.');
  }
}

export interface HashedBlock {
  readonly block: Block;
  readonly blockHash: Hash256;
}

export interface MinedTransaction {
  readonly hash: Hash256;
  readonly transaction: Transaction;
  readonly height: number;
  readonly execution: Pick<Execution, 'state'>;
}

export type ForwardedMethod = 'getapplicationlog' | 'getblocknotifications' | 'getnep11balances' | 'getnep17balances';

/** The network that a chain was forked from, up to the fork's height. Any read may throw `NotFetched`. */
export interface Origin {
  readonly height: number;
  readonly magic: number;
  block(heightOrHash: number | Hash256): HashedBlock | undefined;
  transaction(hash: Hash256): MinedTransaction | undefined;
  /** Says that a transaction was made for the fork. The source is not asked about it, or no cache would ever be warm. */
  noteOwn(hash: Hash256): void;
  /** The source's own reply, for what cannot be worked out here. It is `null` when the source lacks the method. */
  reply(method: ForwardedMethod, params: readonly Json[]): Json;
  /** Throws the `NotFetched` that the VM or a stand-in has caught in this attempt, if there is one. */
  requireNothingMissed(): void;
  /** A stand-in whose methods do not run a second time when the work around them does. */
  shield(standIn: StandIn): StandIn;
  /** Starts one attempt at a piece of work. `isRepeat` says that it follows an abandoned one, on the same state. */
  beginAttempt(isRepeat: boolean): void;
}

interface Past {
  readonly origin?: Origin | undefined;
  at(heightOrHash: number | Hash256): HashedBlock | undefined;
  receipt(hash: Hash256): MinedTransaction | undefined;
}

/** A block of this chain, or of the network that it was forked from. */
export const findBlock = (past: Past, heightOrHash: number | Hash256): HashedBlock | undefined =>
  past.at(heightOrHash) ?? past.origin?.block(heightOrHash);

/** A transaction mined on this chain, or on the network that it was forked from. */
export const findTransaction = (past: Past, hash: Hash256): MinedTransaction | undefined =>
  past.receipt(hash) ?? past.origin?.transaction(hash);
