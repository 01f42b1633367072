import type { AccountId } from '../../core/address.js';
import { GAS } from '../../core/contract/native-hashes.js';
import { Deadline, untilAborted } from '../../core/deadline.js';
import { InvalidInputError, UnsupportedError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { requireWholeNumber, toBigInt } from '../../core/integer.js';
import type { Signer } from '../../core/keys/signer.js';
import { hash160 } from '../../core/script/parameter.js';
import type { NotaryRequest } from '../../core/transaction/notary-request.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import { Actor, type SentTransaction } from '../actor/actor.js';
import { type TransactionWork, gasText } from '../actor/dry-run.js';
import {
  type FeeOptions,
  type TransactionOptions,
  checkFeeCeiling,
  prepareTransaction,
  randomNonce,
  withFeeDefaults,
} from '../actor/prepare.js';
import { type ActorSigner, type Party, partiesOf } from '../actor/signers.js';
import type { ProtocolSettings } from '../client/version.js';
import { TransactionError, ignoreUnknown } from '../errors.js';
import { NOTARY, type NotaryDeposit, type Terms, depositError, readTerms, requireDepositBeyond } from './deposit.js';
import { chooseFallbackHeight, draftFallback, notaryPlaceholder, signRequest } from './fallback.js';
import { checkMain, isCollectable, keyCountOf, keysOf, signMain, withoutSignatures } from './main-transaction.js';
import { type NotaryRpc, type SentNotaryRequest, submitRequests } from './submit.js';

/** Settings of a `NotaryActor`. The fees are those of the main transaction. */
export interface NotaryActorOptions extends FeeOptions {
  /** The key whose deposit pays for fallbacks: the first one at hand among the signers, unless given. */
  readonly payer?: Signer;
}

/** Settings of one notary request. */
export interface NotaryRequestOptions extends WaitOptions {
  /** The height at which the service gives up and mines the fallback: halfway to the last block, unless given. */
  readonly fallbackHeight?: number | undefined;
}

/** Settings of `cosign`. */
export interface CosignOptions extends NotaryRequestOptions {
  /** Sees the transaction before anything is signed. Anyone can make a request, so check its script and its fees. */
  readonly approve: (main: Transaction) => boolean | Promise<boolean>;
}

/** A main transaction that this actor has signed. */
interface Signed {
  readonly lastBlock: number;
  /** Absent after an attempt whose outcome is unknown. */
  sent?: Promise<SentNotaryRequest> | undefined;
  /** Those of such an attempt. The next sends them again. */
  unconfirmed?: readonly NotaryRequest[];
}

/**
 * Has neo-go's notary service collect the signatures of a transaction. Each party signs with the keys that it holds.
 *
 * @example
 * ```ts
 * const notary = new NotaryActor(rpc, multisigSigner(2, publicKeys, [alice]));
 * const sent = await notary.send(call);
 * const { mined } = await sent.wait();
 * ```
 */
export class NotaryActor {
  readonly #rpc: NotaryRpc;
  readonly #parties: readonly Party[];
  readonly #fees: FeeOptions;
  readonly #payer: Signer;
  readonly #payerActor: Actor<NotaryRpc>;
  /** What has been signed, until it expires: signing again would only add a fallback to pay for. */
  readonly #signed = new Map<Hash256, Signed>();

  constructor(rpc: NotaryRpc, signers: ActorSigner | readonly ActorSigner[], options: NotaryActorOptions = {}) {
    const { payer, ...fees } = options;
    this.#parties = partiesOf(signers);
    if (!this.#parties.every(({ source }) => isCollectable(source.placeholder))) {
      throw new UnsupportedError(
        'The notary service takes keys, multi-signature accounts, and contracts whose verify has no arguments.',
      );
    }
    const [firstKey] = this.#parties.flatMap(keysOf);
    if (firstKey === undefined) throw new InvalidInputError("A NotaryActor needs at least one of its signers' keys.");
    this.#rpc = rpc;
    this.#fees = fees;
    this.#payer = payer ?? firstKey;
    this.#payerActor = new Actor(rpc, this.#payer, fees);
  }

  get [Symbol.toStringTag](): string {
    return 'NotaryActor';
  }

  /** The payer's deposit. */
  async getDeposit(options?: WaitOptions): Promise<NotaryDeposit> {
    return (await readTerms(this.#rpc, this.#payerActor.sender, options)).deposit;
  }

  /** Adds to the payer's deposit. It is locked until `till`: one validity window of the network, unless given. */
  async deposit(
    amount: bigint,
    { till: givenTill, ...options }: TransactionOptions & { readonly till?: number } = {},
  ): Promise<SentTransaction> {
    const { sender } = this.#payerActor;
    const { deposit, height } = await readTerms(this.#rpc, sender, options);
    const { protocol } = await this.#rpc.getCachedVersion(options);
    const till = givenTill ?? Math.max(deposit.till, height + protocol.maxValidUntilBlockIncrement);
    requireWholeNumber(till, 'till', Math.max(deposit.till, height + 2), 0xffff_ffff);
    const args = [hash160(sender), hash160(NOTARY), toBigInt(amount, 'amount'), [null, till]];
    const failsIfFalse = 'the payer has less GAS than the deposit';
    return this.#payerActor.send({ contract: GAS, method: 'transfer', args, failsIfFalse }, options);
  }

  /** Takes the whole deposit back, once its lock has ended. */
  async withdraw({ to, ...options }: TransactionOptions & { readonly to?: AccountId } = {}): Promise<SentTransaction> {
    const { sender } = this.#payerActor;
    const args = [hash160(sender), hash160(to ?? sender)];
    const failsIfFalse = 'there is no deposit, or it is still locked';
    return this.#payerActor.send({ contract: NOTARY, method: 'withdraw', args, failsIfFalse }, options);
  }

  /** The main transaction, with no signatures yet. Every party must sign this very transaction. */
  prepare(work: TransactionWork, options: TransactionOptions = {}): Promise<Transaction> {
    return withDeadline(options, 'Preparing a notary request', async (signal) => {
      const placeholders = [...this.#parties.map(({ source }) => source.placeholder), notaryPlaceholder()];
      const keyCount = keyCountOf(placeholders)!;
      const [{ maxValidUntilBlockIncrement }, terms] = await this.#readContext(signal);
      const window = Math.min(terms.maxDelta, Math.ceil(maxValidUntilBlockIncrement / 2));
      const validUntilBlock = options.validUntilBlock ?? terms.height + window;
      requireDepositBeyond(terms, validUntilBlock);
      const main = await prepareTransaction(this.#rpc, work, {
        ...withFeeDefaults(options, this.#fees),
        signal,
        validUntilBlock,
        signers: [...this.#parties.map(({ entry }) => entry), { account: NOTARY, scopes: [] }],
        attributes: [{ type: 'NotaryAssisted', keyCount }, ...(options.attributes ?? [])],
        placeholders,
      });
      return withoutSignatures({ ...main, witnesses: placeholders });
    });
  }

  /** Prepares a main transaction, signs it with the keys at hand and hands it to the service. */
  async send(
    work: TransactionWork,
    { fallbackHeight, ...options }: TransactionOptions & NotaryRequestOptions = {},
  ): Promise<SentNotaryRequest> {
    const { signal, release } = new Deadline(options, 'Sending a notary request');
    try {
      const main = await this.prepare(work, { ...options, signal });
      return await this.#submitOnce(main, fallbackHeight, signal);
    } finally {
      release();
    }
  }

  /** The main transactions in the node's notary pool that one of this actor's keys can sign. */
  async *pending(options?: WaitOptions): AsyncIterable<Transaction> {
    const accounts = this.#parties.filter((party) => keysOf(party).length > 0).map(({ entry }) => entry.account);
    for (const hash of (await this.#rpc.getRawNotaryPool(options)).keys()) {
      // It may have left the pool since.
      const main = await this.#rpc.getRawNotaryTransaction(hash, options).catch(ignoreUnknown);
      if (main?.signers.some(({ account }) => accounts.includes(account))) yield main;
    }
  }

  /**
   * Adds this actor's signatures to a request from `pending`, a subscription or `prepare`. It gives `undefined` when
   * `approve` says no, and the earlier result for a transaction that this actor has already signed.
   */
  async cosign(request: NotaryRequest | Transaction, options: CosignOptions): Promise<SentNotaryRequest | undefined> {
    if (typeof options?.approve !== 'function') {
      throw new InvalidInputError('cosign needs an approve function, which decides whether to sign.');
    }
    const main = 'main' in request ? request.main : request;
    const { signal, release } = new Deadline(options, 'Co-signing');
    try {
      checkMain(main, this.#parties);
      if (!this.#signed.has(hashTransaction(main))) {
        const pays = this.#parties.some(({ entry }) => entry.account === main.signers[0]!.account);
        if (pays) checkFeeCeiling(main, this.#fees.maxFee);
        if ((await untilAborted(Promise.resolve(options.approve(main)), signal)) !== true) return undefined;
      }
      return await this.#submitOnce(main, options.fallbackHeight, signal);
    } finally {
      release();
    }
  }

  async #readContext(signal: AbortSignal): Promise<[ProtocolSettings, Terms]> {
    const { protocol } = await this.#rpc.getCachedVersion({ signal });
    if (!protocol.p2pSigExtensions) {
      throw new UnsupportedError('This node carries no notary requests. Use neo-go with P2PSigExtensions.');
    }
    return [protocol, await readTerms(this.#rpc, this.#payerActor.sender, { signal })];
  }

  #submitOnce(main: Transaction, fallbackHeight: number | undefined, signal: AbortSignal): Promise<SentNotaryRequest> {
    const hash = hashTransaction(main);
    const signed = this.#signed.get(hash) ?? { lastBlock: main.validUntilBlock };
    if (signed.sent !== undefined) return untilAborted(signed.sent, signal);
    const submit = async (): Promise<SentNotaryRequest> => {
      const requests = signed.unconfirmed ?? (await this.#sign(main, fallbackHeight, signal));
      return submitRequests(this.#rpc, requests, signed.unconfirmed !== undefined, signal).catch((error: unknown) => {
        if (error instanceof TransactionError) signed.unconfirmed = requests;
        throw error;
      });
    };
    this.#signed.set(hash, signed);
    signed.sent = submit().catch((error: unknown) => {
      signed.sent = undefined;
      if (signed.unconfirmed === undefined) this.#signed.delete(hash);
      throw error;
    });
    return signed.sent;
  }

  async #sign(main: Transaction, fallbackHeight: number | undefined, signal: AbortSignal): Promise<NotaryRequest[]> {
    const [{ network }, terms] = await this.#readContext(signal);
    for (const [hash, { lastBlock }] of this.#signed) if (lastBlock <= terms.height) this.#signed.delete(hash);
    const draft = draftFallback(main, this.#payer, chooseFallbackHeight(main, terms, fallbackHeight));
    requireDepositBeyond(terms, main.validUntilBlock);
    const networkFee = await this.#rpc.calculateNetworkFee(draft, { signal });
    const signing = this.#parties.filter(({ entry }) => main.signers.some(({ account }) => account === entry.account));
    const cost = networkFee * BigInt(Math.max(...signing.map((party) => keysOf(party).length)));
    if (terms.deposit.amount < cost) {
      throw depositError(terms, `holds ${gasText(terms.deposit.amount)}, and the fallback may cost ${gasText(cost)}`);
    }
    const requests: NotaryRequest[] = [];
    for (const copy of await untilAborted(signMain(main, signing, network), signal)) {
      const fallback = { ...draft, networkFee, nonce: randomNonce() };
      requests.push(await untilAborted(signRequest(copy, fallback, this.#payer, network), signal));
    }
    return requests;
  }
}
