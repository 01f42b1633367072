import { toAddress } from '../../core/address.js';
import { untilAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { ExecutionError, OutcomeUnknownError, isUnknown } from '../errors.js';
import { Inquiry } from '../outcome/inquiry.js';
import { rivalsInPool } from '../outcome/pool.js';
import {
  type Attempts,
  RivalSearch,
  attemptsWith,
  conflictsOf,
  remember,
  shareSigner,
} from '../outcome/replacements.js';
import type { ActorRpc } from './actor-rpc.js';

/** What makes a transaction the replacement of others. */
export interface ReplacementTerms {
  readonly conflicts: readonly Hash256[];
  readonly minNetworkFee: bigint;
  /** The original's, by which any process finds the replacement, and makes the same one again for the same work. */
  readonly nonce: number;
  /** The original's while that is ahead, so that all attempts expire together. */
  readonly validUntilBlock: number | undefined;
}

const turns = /* @__PURE__ */ new WeakMap<Attempts, Promise<unknown>>();

/** Replacements made at the same time would not name each other, so those of one transaction take turns. */
export function inTurn<Result>(
  old: Transaction,
  signal: AbortSignal,
  replace: (attempts: Attempts) => Promise<Result>,
): Promise<Result> {
  const known = [hashTransaction(old), ...conflictsOf(old)].map(attemptsWith).find((it) => it !== undefined);
  const attempts = remember(known ?? new Map<Hash256, Transaction>(), old);
  const earlier = turns.get(attempts) ?? Promise.resolve();
  const turn = untilAborted(earlier, signal).then(() => replace(attempts));
  turns.set(
    attempts,
    Promise.allSettled([earlier, turn]).then(() => {}),
  );
  return turn;
}

async function findMinedRival(
  rpc: ActorRpc,
  old: Transaction,
  height: number,
  signal: AbortSignal,
): Promise<Hash256 | undefined> {
  const { protocol } = await rpc.getCachedVersion({ signal });
  const search = new RivalSearch(rpc, old, Math.max(1, old.validUntilBlock + 1 - protocol.maxValidUntilBlockIncrement));
  const rival = await search.upTo(height, signal).catch((cause: unknown) => {
    throw cause instanceof ExecutionError || isUnknown(cause) ? cannotTell(old, cause) : cause;
  });
  return rival && hashTransaction(rival);
}

function cannotTell(old: Transaction, cause?: unknown): OutcomeUnknownError {
  const hash = hashTransaction(old);
  const message = `No node could tell whether transaction ${hash} was mined, so nothing was sent in its place. Wait for it.`;
  return new OutcomeUnknownError(message, hash, old.validUntilBlock, undefined, { cause });
}

/** Gives the chain's height, unless one of the attempts is in a block. */
async function requireNoneMined(rpc: ActorRpc, old: Transaction, signal: AbortSignal): Promise<number> {
  const hash = hashTransaction(old);
  const height = (await rpc.getBlockCount({ signal })) - 1;
  const standing = await new Inquiry(rpc, { hash, transaction: old }).standing(signal, height);
  if (standing.kind === 'blind') throw cannotTell(old);
  const replacedBy = standing.kind === 'never' ? standing.error.replacedBy : undefined;
  const mined = standing.kind === 'mined' ? hash : (replacedBy ?? (await findMinedRival(rpc, old, height, signal)));
  if (mined === undefined) return height;
  const which = mined === hash ? 'was mined' : `was replaced by ${mined}, which was mined`;
  const block = standing.kind === 'mined' ? ` in block ${standing.mined.blockIndex}` : '';
  throw new InvalidInputError(`Transaction ${hash} ${which}${block}, so it is too late to replace it.`, {
    code: 'ALREADY_MINED',
  });
}

export async function replacementTerms(
  rpc: ActorRpc,
  old: Transaction,
  attempts: Attempts,
  signers: readonly TransactionSigner[],
  signal: AbortSignal,
): Promise<ReplacementTerms> {
  // The pool comes first: what leaves it meanwhile is then found in a block.
  for (const rival of await rivalsInPool(rpc, old, signal)) remember(attempts, rival);
  // A Conflicts attribute binds only a transaction with which it shares a signer.
  const foreign = [...attempts.values()].find((attempt) => !shareSigner({ signers }, attempt));
  if (foreign !== undefined) {
    const sender = toAddress(foreign.signers[0]!.account);
    throw new InvalidInputError(`Only a signer of a transaction can replace it, such as its sender ${sender}.`);
  }
  const height = await requireNoneMined(rpc, old, signal);
  const fees = [...attempts.values()].map(({ networkFee }) => networkFee);
  return {
    // Every earlier attempt is named: a node that still holds one could mine it beside the new one.
    conflicts: [...new Set([...attempts.keys(), ...conflictsOf(old)])],
    minNetworkFee: fees.reduce((highest, fee) => (fee > highest ? fee : highest)) + 1n,
    nonce: old.nonce,
    validUntilBlock: old.validUntilBlock > height ? old.validUntilBlock : undefined,
  };
}
