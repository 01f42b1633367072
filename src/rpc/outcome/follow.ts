import { backoff } from '../../core/backoff.js';
import { throwIfAborted } from '../../core/deadline.js';
import { AbortError, ClosedError, InvalidInputError, NeoError, TimeoutError } from '../../core/errors.js';
import { type WaitOptions, sleep, withDeadline } from '../../core/wait.js';
import { HttpError, OutcomeUnknownError, type Receipt, TransactionError } from '../errors.js';
import { QUICK_PAUSES } from './ask-around.js';
import { BlockTicker } from './block-ticker.js';
import type { ChainReader } from './chain-reader.js';
import { Inquiry, type Pending, type Standing } from './inquiry.js';
import type { Mined } from './ledger-view.js';
import { receiptOf } from './receipt.js';

/** A wait gives up on nodes that have been failing for this long. */
const OUTAGE_LIMIT = 60_000;
/** How often a node may say that it cannot tell before the wait ends: the next call may reach one that can. */
const BLIND_ATTEMPTS = 8;
/** A node that is behind is asked past at once: where nodes take turns, a pause can lead back to it. */
const LOOKS_IN_A_ROW = 3;
const LONGEST_PAUSE = 30_000;

const ADVICE = 'Do not send another in its place: wait for it again.';

/** Settings of a wait for a transaction. */
export interface OutcomeOptions extends WaitOptions {
  /** Hears each failure that the wait rides out, such as a node's refusal to take the transaction again. */
  readonly onError?: ((error: NeoError) => void) | undefined;
}

/** A transaction to wait for. */
export interface Followed extends Pending {
  /** Hands it to a node again. */
  readonly resend?: (signal: AbortSignal) => Promise<void>;
}

/** Asking again is of use only if another node answers. */
const isLasting = (error: NeoError): boolean =>
  error instanceof InvalidInputError || (error instanceof HttpError && [401, 403, 404].includes(error.status));

/** One wait. */
class Follower {
  readonly #inquiry: Inquiry;
  readonly #ticker: BlockTicker;
  #mined: Mined | undefined;
  #looks = 0;
  #blindAnswers = 0;
  #lateAnswers = 0;
  #quietPauses = 0;

  constructor(
    private readonly rpc: ChainReader,
    private readonly followed: Followed,
    private readonly signal: AbortSignal,
    private readonly onError: (error: NeoError) => void,
  ) {
    this.#inquiry = new Inquiry(rpc, followed);
    this.#ticker = new BlockTicker(rpc, signal, onError);
  }

  async run(): Promise<Receipt> {
    let outage: { readonly since: number; failures: number } | undefined;
    try {
      for (;;) {
        try {
          const receipt = await this.#step();
          if (receipt !== undefined) return receipt;
          outage = undefined;
        } catch (error) {
          throwIfAborted(this.signal);
          const isVerdict = error instanceof TransactionError || error instanceof OutcomeUnknownError;
          if (!(error instanceof NeoError) || error instanceof ClosedError || isVerdict) throw error;
          this.onError(error);
          outage ??= { since: Date.now(), failures: 0 };
          if (Date.now() - outage.since > OUTAGE_LIMIT) throw this.#unknown(error.message, error);
          if (isLasting(error)) {
            await this.#countBlind(error.message, error);
          } else {
            const pause = Math.max(backoff(outage.failures), retryAfterOf(error));
            outage.failures++;
            await sleep(pause, this.signal);
          }
        }
      }
    } finally {
      this.#ticker.stop();
    }
  }

  /** Looks once, and pauses if there is nothing to tell yet. */
  async #step(): Promise<Receipt | undefined> {
    const { rpc, signal } = this;
    if (this.#looks === 0) this.#mined ??= await this.#inquiry.findMined(signal);
    this.#looks++;
    if (this.#mined === undefined) {
      const { readDownTo } = this.#inquiry;
      const standing = await this.#look();
      if (this.#inquiry.readDownTo !== readDownTo) this.#blindAnswers = 0;
      if (standing.kind === 'never') throw standing.error;
      if (standing.kind === 'blind') return this.#countBlind('Ask a node that keeps old blocks.');
      if (standing.kind === 'open') return this.#stayPending(standing.height);
      this.#mined = standing.mined;
    }
    const receipt = await receiptOf(rpc, this.#mined, signal);
    if (receipt !== undefined) return receipt;
    // The ledger knows the state of a block that is not too old.
    const standing = await this.#inquiry.standing(signal);
    if (standing.kind !== 'mined' || standing.mined.state === undefined) {
      return this.#countBlind('Ask a node that keeps logs.');
    }
    this.#mined = standing.mined;
    return undefined;
  }

  async #look(): Promise<Standing> {
    for (let looks = 1; ; looks++) {
      const { height } = this.#ticker;
      const standing = await this.#inquiry.standing(this.signal, height);
      if (standing.kind !== 'open' || standing.height >= height || looks === LOOKS_IN_A_ROW) return standing;
    }
  }

  async #stayPending(height: number): Promise<undefined> {
    const { protocol } = await this.rpc.getCachedVersion({ signal: this.signal });
    this.#lateAnswers = height < this.#ticker.height ? this.#lateAnswers + 1 : 0;
    if (this.#lateAnswers === 0) this.#blindAnswers = 0;
    if (this.#looks > 1) await this.#keepInPool(height);
    // With no new block it looks all the same, since a chain may be waiting for this very transaction.
    const quiet = { first: Math.max(500, 2 * protocol.millisecondsPerBlock), longest: LONGEST_PAUSE };
    const pause =
      this.#lateAnswers > 0 ? backoff(this.#lateAnswers, { first: 250 }) : backoff(this.#quietPauses, quiet);
    let sawBlock = await this.#ticker.pause(pause);
    // The first height that a watch tells is no news, unless it is above the one just seen.
    if (this.#looks === 1 && sawBlock && this.#ticker.height <= height) sawBlock = await this.#ticker.pause(pause);
    this.#quietPauses = sawBlock ? 0 : this.#quietPauses + 1;
    return undefined;
  }

  async #keepInPool(height: number): Promise<void> {
    const { signal, followed } = this;
    if (this.#inquiry.isSuperseded || (await this.#inquiry.isHeld(signal))) return;
    try {
      if (followed.resend !== undefined) {
        await followed.resend(signal);
        return;
      }
    } catch (error) {
      throwIfAborted(signal);
      if (!(error instanceof NeoError) || error instanceof ClosedError) throw error;
      this.onError(error);
    }
    const replaced = await this.#inquiry.findReplacement(height, signal);
    if (replaced !== undefined) throw replaced;
  }

  async #countBlind(reason: string, cause?: NeoError): Promise<undefined> {
    this.#blindAnswers++;
    if (this.#blindAnswers >= BLIND_ATTEMPTS) throw this.#unknown(reason, cause);
    await sleep(backoff(this.#blindAnswers - 1, QUICK_PAUSES), this.signal);
    return undefined;
  }

  #unknown(reason: string, cause?: NeoError): OutcomeUnknownError {
    const { hash, validUntilBlock } = this.#inquiry;
    const blockIndex = this.#mined?.hash === hash ? this.#mined.blockIndex : undefined;
    const doubt =
      blockIndex === undefined
        ? `No node could tell whether transaction ${hash} was mined.`
        : `Transaction ${hash} was mined in block ${blockIndex}, but no node could tell whether it succeeded.`;
    return new OutcomeUnknownError(`${doubt} ${ADVICE} ${reason}`, hash, validUntilBlock, blockIndex, { cause });
  }
}

const retryAfterOf = (error: NeoError): number =>
  error instanceof HttpError ? Math.min(error.retryAfter ?? 0, OUTAGE_LIMIT) : 0;

/** The receipt of the transaction or of its fallback, FAULT or not. */
export async function follow(rpc: ChainReader, followed: Followed, options: OutcomeOptions = {}): Promise<Receipt> {
  const { hash, transaction, validUntilBlock = transaction?.validUntilBlock } = followed;
  const { onError = () => {} } = options;
  try {
    return await withDeadline(options, `Waiting for transaction ${hash}`, (signal) =>
      new Follower(rpc, followed, signal, onError).run(),
    );
  } catch (error) {
    if (!(error instanceof TimeoutError || error instanceof AbortError)) throw error;
    const Ending = error instanceof TimeoutError ? TimeoutError : AbortError;
    const message = `${error.message} Its outcome is unknown. ${ADVICE}`;
    throw Object.assign(new Ending(message, { cause: error.cause }), { hash, validUntilBlock });
  }
}
