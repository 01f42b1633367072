import { Deadline, untilAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { requireKnownOptions } from '../../core/options.js';
import type { ContractCall } from '../../core/script/call.js';
import { Opcode } from '../../core/script/opcodes.js';
import { SEND_ALONE } from '../../core/transaction/self-sending.js';
import { signTransaction } from '../../core/transaction/sign.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import type { RpcClient } from '../client/client.js';
import type { InvokeOptions } from '../client/invocations.js';
import type { InvokeResult } from '../client/invoke-result.js';
import type { Receipt } from '../errors.js';
import type { OutcomeOptions } from '../outcome/follow.js';
import { remember } from '../outcome/replacements.js';
import type { ActorRpc } from './actor-rpc.js';
import { type TransactionWork, scriptOf, simulate } from './dry-run.js';
import {
  FEE_OPTIONS,
  type FeeOptions,
  type Plan,
  type TransactionOptions,
  checkFeeCeiling,
  checkFeeOptions,
  prepareTransaction,
  scriptRoom,
  withFeeDefaults,
} from './prepare.js';
import { inTurn, replacementTerms } from './replace.js';
import { type CallReport, type SendAllOptions, type Sender, sendAll } from './send-all.js';
import { type ActorSigner, type Party, partiesOf } from './signers.js';
import { type SentTransaction, settleTransaction, submitTransaction } from './submit.js';
import { noteReplacement } from './unsent.js';

export type { SentTransaction };

/** A signer that sends its transactions itself, as some wallets must. */
interface SelfSending {
  [SEND_ALONE](actor: unknown, work: TransactionWork, options: TransactionOptions): Promise<SentTransaction>;
}

/**
 * Prepares, signs and sends transactions for one set of signers. The first signer pays.
 *
 * @example
 * ```ts
 * const actor = new Actor(rpc, alice);
 * const sent = await actor.send(gas.calls.transfer({ from: alice.address, to: bob.address, amount: 1n }));
 * const receipt = await sent.wait();
 * ```
 */
export class Actor<Rpc extends ActorRpc = RpcClient> {
  readonly rpc: Rpc;
  /** The account that pays. */
  readonly sender: Hash160;
  readonly signers: readonly TransactionSigner[];
  readonly #parties: readonly Party[];
  readonly #fees: FeeOptions;

  constructor(rpc: Rpc, signers: ActorSigner | readonly ActorSigner[], fees: FeeOptions = {}) {
    if (typeof rpc?.invokeScript !== 'function')
      throw new InvalidInputError('An Actor takes an RpcClient, then its signers.');
    checkFeeOptions(requireKnownOptions(fees, FEE_OPTIONS, 'An Actor'));
    this.rpc = rpc;
    this.#parties = partiesOf(signers);
    this.#fees = fees;
    this.signers = this.#parties.map(({ entry }) => entry);
    this.sender = this.signers[0]!.account;
  }

  get [Symbol.toStringTag](): string {
    return 'Actor';
  }

  /** Runs the work with these signers, and sends nothing. A FAULT is a result here, not an error. */
  async simulate(work: TransactionWork, options?: Omit<InvokeOptions, 'signers'>): Promise<InvokeResult> {
    return simulate(this.rpc, scriptOf(work), { ...options, signers: this.signers });
  }

  /** An unsigned transaction with its fees. It throws if the dry run fails, or if the sender cannot pay. */
  prepare(work: TransactionWork, options: TransactionOptions = {}): Promise<Transaction> {
    return withDeadline(options, 'Preparing a transaction', (signal) => this.#prepare(work, { ...options, signal }));
  }

  /** Adds this actor's witnesses, for the client's network. Other accounts keep the witnesses that they have. */
  sign(transaction: Transaction, options: WaitOptions & Pick<FeeOptions, 'maxFee'> = {}): Promise<Transaction> {
    return withDeadline(options, 'Signing', async (signal) => {
      checkFeeCeiling(transaction, withFeeDefaults(options, this.#fees).maxFee);
      const { protocol } = await this.rpc.getCachedVersion({ signal });
      return signTransaction(
        transaction,
        this.#parties.map(({ source }) => source),
        protocol.network,
      );
    });
  }

  /** Sends a signed transaction. One that a node already has, in its pool or in a block, counts as sent. */
  async submit(transaction: Transaction, options: WaitOptions = {}): Promise<SentTransaction> {
    return submitTransaction(this.rpc, transaction, options);
  }

  /**
   * Submits a signed transaction and waits for its outcome, through lost replies and passing refusals. It is safe to
   * call for the same transaction any number of times, from any process: sign, store, then settle, to pay exactly once.
   */
  async settle(transaction: Transaction, options: OutcomeOptions = {}): Promise<Receipt> {
    return settleTransaction(this.rpc, transaction, options);
  }

  /** Prepares, signs and submits. */
  async send(work: TransactionWork, options: TransactionOptions = {}): Promise<SentTransaction> {
    const [{ source }, ...others] = this.#parties as [Party, ...Party[]];
    if (others.length === 0 && SEND_ALONE in source) return (source as SelfSending)[SEND_ALONE](this, work, options);
    return this.#send(options, async (signal) => {
      const prepared = await this.#prepare(work, { ...options, signal });
      return this.sign(prepared, { signal, maxFee: options.maxFee });
    });
  }

  /**
   * Makes any number of calls, in order, in the fewest transactions that fit the network's limits, and gives a report
   * on each call. With `save` and `resume`, a run that failed or was killed goes on without repeating a call.
   */
  sendAll(calls: readonly ContractCall[], options: SendAllOptions = {}): Promise<readonly CallReport[]> {
    const sender: Sender = {
      maxScriptBytes: scriptRoom(this.signers, this.#placeholders),
      prepare: (part, place, fees, signal) => this.#prepare(part, { ...fees, signal }, { place }),
      sign: (transaction, { maxFee }, signal) => this.sign(transaction, { maxFee, signal }),
      settle: (transaction, waiting) => this.settle(transaction, waiting),
    };
    return sendAll(sender, calls, options);
  }

  /** Sends a transaction that outbids a pending one and conflicts with it, so that only one of them can be mined. */
  async replace(
    pending: SentTransaction | Transaction,
    work: TransactionWork,
    options: TransactionOptions = {},
  ): Promise<SentTransaction> {
    const old = 'transaction' in pending ? pending.transaction : pending;
    return this.#send(options, (signal) =>
      inTurn(old, signal, async (attempts) => {
        const terms = await replacementTerms(this.rpc, old, attempts, this.signers, signal);
        const { nonce = terms.nonce, validUntilBlock = terms.validUntilBlock } = options;
        const conflicts = terms.conflicts.map((hash) => ({ type: 'Conflicts', hash }) as const);
        const attributes = [...conflicts, ...(options.attributes ?? [])];
        const settings = { ...options, nonce, validUntilBlock, attributes, signal };
        const prepared = await this.#prepare(work, settings, { minNetworkFee: terms.minNetworkFee });
        const signed = await this.sign(prepared, { signal, maxFee: options.maxFee });
        remember(attempts, signed);
        noteReplacement(signed);
        return signed;
      }),
    );
  }

  /** Replaces a pending transaction with one that does nothing. */
  cancel(pending: SentTransaction | Transaction, options?: TransactionOptions): Promise<SentTransaction> {
    return this.replace(pending, Uint8Array.of(Opcode.RET), options);
  }

  get #placeholders(): Plan['placeholders'] {
    return this.#parties.map(({ source }) => source.placeholder);
  }

  #prepare(
    work: TransactionWork,
    options: TransactionOptions,
    extras: Pick<Plan, 'minNetworkFee' | 'place'> = {},
  ): Promise<Transaction> {
    const plan = { ...withFeeDefaults(options, this.#fees), signers: this.signers, placeholders: this.#placeholders };
    return prepareTransaction(this.rpc, work, { ...plan, ...extras });
  }

  async #send(options: WaitOptions, sign: (signal: AbortSignal) => Promise<Transaction>): Promise<SentTransaction> {
    // Not `withDeadline`: a timeout during the last step must say that the transaction may have arrived.
    const { signal, release } = new Deadline(options, 'Sending a transaction');
    try {
      return await this.submit(await untilAborted(sign(signal), signal), { signal });
    } finally {
      release();
    }
  }
}
