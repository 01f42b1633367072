import { toAddress } from '../../core/address.js';
import { Deadline, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import { requireKnownOptions } from '../../core/options.js';
import { Opcode } from '../../core/script/opcodes.js';
import { signTransaction } from '../../core/transaction/sign.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { type WaitOptions, untilAborted, withDeadline } from '../../core/wait.js';
import type { RpcClient } from '../client/client.js';
import type { InvokeOptions } from '../client/invocations.js';
import type { InvokeResult } from '../client/invoke-result.js';
import { type Receipt, TransactionError, ignoreUnknown } from '../errors.js';
import { firstMined, requireHalt } from '../events/receipts.js';
import { type TransactionWork, scriptOf, simulate } from './dry-run.js';
import {
  FEE_OPTIONS,
  type FeeOptions,
  type TransactionOptions,
  checkFeeCeiling,
  checkFeeOptions,
  prepareTransaction,
  withFeeDefaults,
} from './prepare.js';
import { relay } from './relay.js';
import { type ActorSigner, type Party, partiesOf } from './signers.js';

/** A transaction that a node has taken. */
export interface SentTransaction {
  readonly hash: Hash256;
  readonly transaction: Transaction;
  /** The receipt, once it is mined. It throws on FAULT, on expiry, and when a replacement is mined in its place. */
  wait(options?: WaitOptions): Promise<Receipt>;
}

/** A transaction and its replacements share one record of all their hashes and network fees. */
const replacements = /* @__PURE__ */ new WeakMap<Transaction, Map<Hash256, bigint>>();

const conflictsOf = ({ attributes }: Transaction): Hash256[] =>
  attributes.flatMap((attribute) => (attribute.type === 'Conflicts' ? [attribute.hash] : []));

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
export class Actor {
  readonly rpc: RpcClient;
  /** The account that pays. */
  readonly sender: Hash160;
  readonly signers: readonly TransactionSigner[];
  readonly #parties: readonly Party[];
  readonly #fees: FeeOptions;

  constructor(rpc: RpcClient, signers: ActorSigner | readonly ActorSigner[], fees: FeeOptions = {}) {
    if (typeof rpc?.invokeScript !== 'function')
      throw new InvalidInputError('An Actor takes an RpcClient, then its signers.');
    checkFeeOptions(requireKnownOptions(fees, FEE_OPTIONS, 'An Actor'));
    this.rpc = rpc;
    this.#parties = partiesOf(signers);
    this.#fees = fees;
    this.signers = this.#parties.map(({ entry }) => entry);
    this.sender = this.signers[0]!.account;
  }

  /** Runs the work with these signers, and sends nothing. A FAULT is a result here, not an error. */
  async simulate(work: TransactionWork, options?: Omit<InvokeOptions, 'signers'>): Promise<InvokeResult> {
    return simulate(this.rpc, scriptOf(work), { ...options, signers: this.signers });
  }

  /** An unsigned transaction with its fees. It throws if the dry run fails, or if the sender cannot pay. */
  prepare(work: TransactionWork, options: TransactionOptions = {}): Promise<Transaction> {
    return withDeadline(options, 'Preparing a transaction', (signal) => this.#prepare(work, { ...options, signal }));
  }

  /** Adds this actor's witnesses, for the node's network. Other accounts keep the witnesses that they have. */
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

  /** Sends a signed transaction. One that the node already has counts as sent. */
  async submit(transaction: Transaction, options: WaitOptions = {}): Promise<SentTransaction> {
    const { rpc } = this;
    const hash = hashTransaction(transaction);
    const { validUntilBlock } = transaction;
    throwIfAborted(options.signal, 'Sending');
    await relay(transaction, rpc.sendRawTransaction(transaction, options));
    const hashes = (): Hash256[] => [
      ...new Set([hash, ...conflictsOf(transaction), ...(replacements.get(transaction)?.keys() ?? [])]),
    ];
    return {
      hash,
      transaction,
      async wait(waitOptions) {
        const receipt = await firstMined(rpc, { hashes, validUntilBlock }, waitOptions);
        if (receipt.hash === hash) return requireHalt(receipt);
        const message = `Transaction ${hash} will never be mined: ${receipt.hash}, which conflicts with it, was.`;
        throw new TransactionError('TRANSACTION_REPLACED', message, hash, validUntilBlock);
      },
    };
  }

  /** Prepares, signs and submits. */
  send(work: TransactionWork, options: TransactionOptions = {}): Promise<SentTransaction> {
    return this.#send(options, (signal) => this.#prepare(work, { ...options, signal }));
  }

  /** Sends a transaction that outbids a pending one and conflicts with it, so that only one of them can be mined. */
  async replace(
    pending: SentTransaction | Transaction,
    work: TransactionWork,
    options: TransactionOptions = {},
  ): Promise<SentTransaction> {
    const old = 'transaction' in pending ? pending.transaction : pending;
    const line = replacements.get(old) ?? new Map([[hashTransaction(old), old.networkFee]]);
    replacements.set(old, line);
    const prepare = async (signal: AbortSignal): Promise<Transaction> => {
      // Every earlier attempt is named: a node that still holds one could mine it beside the new one.
      const rivals = [...new Set([...line.keys(), ...conflictsOf(old)])];
      await this.#checkReplaceable(old, rivals, signal);
      const conflicts = rivals.map((hash) => ({ type: 'Conflicts', hash }) as const);
      const highestBid = [...line.values()].reduce((highest, fee) => (fee > highest ? fee : highest));
      const attributes = [...conflicts, ...(options.attributes ?? [])];
      return this.#prepare(work, { ...options, attributes, signal }, highestBid + 1n);
    };
    return this.#send(options, prepare, (signed) =>
      replacements.set(signed, line.set(hashTransaction(signed), signed.networkFee)),
    );
  }

  /** Replaces a pending transaction with one that does nothing. */
  cancel(pending: SentTransaction | Transaction, options?: TransactionOptions): Promise<SentTransaction> {
    return this.replace(pending, Uint8Array.of(Opcode.RET), options);
  }

  #prepare(work: TransactionWork, options: TransactionOptions, minNetworkFee = 0n): Promise<Transaction> {
    return prepareTransaction(this.rpc, work, {
      ...withFeeDefaults(options, this.#fees),
      signers: this.signers,
      placeholders: this.#parties.map(({ source }) => source.placeholder),
      minNetworkFee,
    });
  }

  async #send(
    options: TransactionOptions,
    prepare: (signal: AbortSignal) => Promise<Transaction>,
    onSigned?: (transaction: Transaction) => void,
  ): Promise<SentTransaction> {
    // Not `withDeadline`: a timeout during the last step must say that the transaction may have arrived.
    const { signal, release } = new Deadline(options, 'Sending a transaction');
    try {
      const signed = await this.sign(await untilAborted(prepare(signal), signal), { signal, maxFee: options.maxFee });
      onSigned?.(signed);
      return await this.submit(signed, { signal });
    } finally {
      release();
    }
  }

  async #checkReplaceable(old: Transaction, rivals: readonly Hash256[], signal: AbortSignal): Promise<void> {
    if (!old.signers.some(({ account }) => this.signers.some((signer) => signer.account === account))) {
      const sender = toAddress(old.signers[0]!.account);
      throw new InvalidInputError(`Only a signer of a transaction can replace it, such as its sender ${sender}.`);
    }
    for (const hash of rivals) {
      const height = await this.rpc.getTransactionHeight(hash, { signal }).catch(ignoreUnknown);
      if (height === undefined) continue;
      throw new InvalidInputError(
        `Transaction ${hash} was mined in block ${height}, so it is too late to replace it.`,
        {
          code: 'ALREADY_MINED',
        },
      );
    }
  }
}
