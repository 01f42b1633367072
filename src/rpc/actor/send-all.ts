import { Deadline, untilAborted } from '../../core/deadline.js';
import { InvalidInputError, NeoError, messageOf, quote } from '../../core/errors.js';
import { type Hash256, hash256Of } from '../../core/hash.js';
import { isList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { ExecutionError, type Receipt, TransactionError } from '../errors.js';
import type { OutcomeOptions } from '../outcome/follow.js';
import { type Checkpoint, type SignedPart, readCheckpoint, writeCheckpoint } from './checkpoint.js';
import { type CallPlace, scriptOf } from './dry-run.js';
import { pack } from './packing.js';
import { FEE_OPTIONS, type FeeOptions, checkFeeOptions, requireFee } from './prepare.js';

/** MainNet's limit for a whole block. No RPC method tells it. */
const DEFAULT_MAX_SYSTEM_FEE = 20n * 10n ** 8n;
const MAX_EXPIRIES_IN_A_ROW = 3;

/** What became of one call of `sendAll`. */
export type CallReport =
  | { readonly outcome: 'done'; readonly hash: Hash256; readonly blockIndex: number }
  | { readonly outcome: 'unknown'; readonly hash: Hash256 }
  | { readonly outcome: 'not-done' };

/** Settings of `sendAll`. The fees are those of each transaction. */
export interface SendAllOptions extends FeeOptions, OutcomeOptions {
  /** Stores a checkpoint in place of the last. Nothing is sent until the checkpoint that holds it has been stored. */
  readonly save?: ((checkpoint: string) => unknown) | undefined;
  /** The last checkpoint of an earlier run over the same calls. */
  readonly resume?: string | undefined;
  /** The most system fee of one transaction, in fractions of GAS: 20 GAS, which is MainNet's limit, unless given. */
  readonly maxSystemFee?: bigint | undefined;
  /** Hears of each transaction that has succeeded. `done` and `total` count calls. */
  readonly onProgress?: ((progress: { done: number; total: number; receipt: Receipt }) => void) | undefined;
}

/** `sendAll` stopped before its last call. Its `cause` says why. */
export class SendAllError extends NeoError {
  declare readonly code: 'CALLS_UNFINISHED';

  constructor(
    message: string,
    /** One for each call. */
    readonly reports: readonly CallReport[],
    /** For `resume`. */
    readonly checkpoint: string,
    options?: ErrorOptions,
  ) {
    super('CALLS_UNFINISHED', message, options);
  }
}

/** The steps of an actor. */
export interface Sender {
  /** What a transaction has room for beside this actor's signers and witnesses. */
  readonly maxScriptBytes: number;
  prepare(
    calls: readonly ContractCall[],
    place: CallPlace,
    fees: FeeOptions,
    signal: AbortSignal,
  ): Promise<Transaction>;
  sign(transaction: Transaction, fees: FeeOptions, signal: AbortSignal): Promise<Transaction>;
  settle(transaction: Transaction, options: OutcomeOptions): Promise<Receipt>;
}

const OPTIONS: OptionNames<SendAllOptions> = {
  ...FEE_OPTIONS,
  save: true,
  resume: true,
  maxSystemFee: true,
  onProgress: true,
  onError: true,
  signal: true,
  timeout: true,
};

function requireSameCalls({ done, signed }: Checkpoint, calls: readonly ContractCall[]): void {
  const parts = [...done, ...(signed ? [{ count: signed.count, digest: hash256Of(signed.transaction.script) }] : [])];
  let first = 0;
  for (const { count, digest } of parts) {
    if (first + count > calls.length || hash256Of(callScript(calls.slice(first, first + count))) !== digest) {
      const range = `Calls ${first + 1} to ${first + count}`;
      throw new InvalidInputError(
        `${range} are not those that the checkpoint was made for. Only later ones may change.`,
      );
    }
    first += count;
  }
}

/** Whether this failure of `settle` proves that the transaction's calls have had no effect, and never will. */
const provesNotDone = (error: unknown): boolean =>
  error instanceof RpcError ||
  (error instanceof ExecutionError && error.receipt !== undefined) ||
  (error instanceof TransactionError && error.code === 'TRANSACTION_EXPIRED');

/** One run. Its transactions go one after another, so that each dry run sees what the earlier ones did. */
class Run {
  constructor(
    private readonly sender: Sender,
    private readonly calls: readonly ContractCall[],
    private readonly options: SendAllOptions,
    private readonly signal: AbortSignal,
    public checkpoint: Checkpoint,
  ) {}

  get doneCount(): number {
    return this.checkpoint.done.reduce((total, { count }) => total + count, 0);
  }

  get reports(): CallReport[] {
    const { done, signed } = this.checkpoint;
    const times = (count: number, report: CallReport): CallReport[] => new Array<CallReport>(count).fill(report);
    return [
      ...done.flatMap(({ count, hash, blockIndex }) => times(count, { outcome: 'done', hash, blockIndex })),
      ...(signed ? times(signed.count, { outcome: 'unknown', hash: hashTransaction(signed.transaction) }) : []),
      ...times(this.calls.length - this.doneCount - (signed?.count ?? 0), { outcome: 'not-done' }),
    ];
  }

  async finish(): Promise<void> {
    let expiries = 0;
    while (this.doneCount < this.calls.length) {
      const part = this.checkpoint.signed ?? (await untilAborted(this.#signNext(), this.signal));
      // Also after `resume`, whose text may come from an error and never have been stored.
      await this.#advance({ done: this.checkpoint.done, signed: part });
      const receipt = await this.#settle(part).catch((error: unknown) => {
        const hasExpired = error instanceof TransactionError && error.code === 'TRANSACTION_EXPIRED';
        if (!hasExpired) throw error;
        expiries++;
        if (expiries >= MAX_EXPIRIES_IN_A_ROW) throw error;
        return undefined;
      });
      if (receipt === undefined) continue;
      expiries = 0;
      const { hash, blockIndex } = receipt;
      const digest = hash256Of(part.transaction.script);
      await this.#advance({ done: [...this.checkpoint.done, { count: part.count, digest, hash, blockIndex }] });
      this.options.onProgress?.({ done: this.doneCount, total: this.calls.length, receipt });
    }
  }

  async #signNext(): Promise<SignedPart> {
    const { sender, signal, doneCount } = this;
    const { feeMarginPercent, extraNetworkFee, maxFee, maxSystemFee = DEFAULT_MAX_SYSTEM_FEE } = this.options;
    const fees = { feeMarginPercent, extraNetworkFee, maxFee };
    const left = this.calls.slice(doneCount);
    const place = { before: doneCount, total: this.calls.length };
    const { count, transaction } = await pack(left, {
      prepare: (count) => sender.prepare(left.slice(0, count), place, fees, signal),
      maxScriptBytes: sender.maxScriptBytes,
      maxSystemFee,
      guess: this.checkpoint.done.at(-1)?.count,
    });
    return { count, transaction: await sender.sign(transaction, fees, signal) };
  }

  async #settle({ transaction }: SignedPart): Promise<Receipt> {
    const { signal, options } = this;
    // What the caller's own function throws must not be taken for a verdict on the transaction.
    let callersError: unknown;
    const onError = (error: NeoError): void => {
      try {
        options.onError?.(error);
      } catch (thrown) {
        callersError = thrown;
        throw thrown;
      }
    };
    try {
      return await this.sender.settle(transaction, { signal, onError });
    } catch (error) {
      if (error !== callersError && provesNotDone(error)) await this.#advance({ done: this.checkpoint.done });
      throw error;
    }
  }

  async #advance(checkpoint: Checkpoint): Promise<void> {
    this.checkpoint = checkpoint;
    await this.options.save?.(writeCheckpoint(checkpoint));
  }
}

export async function sendAll(
  sender: Sender,
  calls: readonly ContractCall[],
  options: SendAllOptions,
): Promise<readonly CallReport[]> {
  checkFeeOptions(requireKnownOptions(options, OPTIONS, 'sendAll'));
  requireFee(options.maxSystemFee, 'maxSystemFee');
  if (!isList(calls)) throw new InvalidInputError(`sendAll takes an array of calls, not ${quote(calls)}.`);
  // A malformed call is found before the first is paid for.
  for (const call of calls) scriptOf([call]);
  const checkpoint = options.resume === undefined ? { done: [] } : readCheckpoint(options.resume);
  requireSameCalls(checkpoint, calls);
  const { signal, release } = new Deadline(options, 'Sending the calls');
  const run = new Run(sender, [...calls], options, signal, checkpoint);
  try {
    await run.finish();
    return run.reports;
  } catch (cause) {
    const unknown = run.checkpoint.signed?.count;
    const state = `${run.doneCount} of ${calls.length} calls are done${unknown ? `, and ${unknown} more may be` : ''}`;
    const message = `${state}. To go on without repeating any, pass the checkpoint as resume. ${messageOf(cause)}`;
    throw new SendAllError(message, run.reports, writeCheckpoint(run.checkpoint), { cause });
  } finally {
    release();
  }
}
