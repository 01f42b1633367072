import { toAddress } from '../core/address.js';
import { ClosedError, InvalidInputError, NetworkError, quote } from '../core/errors.js';
import type { Hash160, Hash256 } from '../core/hash.js';
import { requireKnownOptions } from '../core/options.js';
import { standInWitness } from '../core/transaction/address-signer.js';
import { SEND_ALONE } from '../core/transaction/self-sending.js';
import { type Transaction, hashTransaction } from '../core/transaction/transaction.js';
import type { Witness } from '../core/transaction/witness.js';
import { type WitnessSigner, signingData } from '../core/transaction/witness-signer.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import type { Actor, SentTransaction } from '../rpc/actor/actor.js';
import type { TransactionWork } from '../rpc/actor/dry-run.js';
import type { TransactionOptions } from '../rpc/actor/prepare.js';
import { WalletError, walletFailure } from './errors.js';
import type { MessageForm } from './message-forms.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from './networks.js';
import { type Sender, sendThrough } from './send.js';
import type { WalletDriver, WalletProtocol, WalletState } from './driver.js';

/** A user's wallet. It is a signer: give it to an `Actor` as you would a key. Its fields follow the wallet. */
export interface WalletConnection extends WitnessSigner {
  readonly name: string;
  readonly protocol: WalletProtocol;
  /** The account that the user has chosen. Once disconnected, the last one. */
  readonly address: string;
  /** The wallet's network. Absent when the wallet says only that it is a private one. */
  readonly magic: number | undefined;
  /** False after `close()`, and while the wallet offers this page no account. */
  readonly connected: boolean;
  /** The forms in which it signs messages. The first is the default. */
  readonly messageForms: readonly MessageForm[];
  /** Calls `listener` after each change of `address`, `magic` or `connected`. Gives the function that stops it. */
  onChange(listener: (wallet: WalletConnection) => void): () => void;
  /** Stops following the wallet. The permission that the user gave to the page stays. */
  close(): void;
  [Symbol.asyncDispose](): Promise<void>;
}

export const mismatch = (wallet: string, asked: string): WalletError =>
  new WalletError('WALLET_MISMATCH', `${quote(wallet)} did not sign ${asked}. Check its account and its network.`);

/** It holds the curve library, which a page that only reads its user's account never needs. */
const loadWitnessCheck = (): Promise<typeof import('./own-witness.js')> =>
  import('./own-witness.js').catch((cause: unknown) => {
    throw new NetworkError("The code that checks a wallet's signatures could not be loaded. Reload the page.", {
      cause,
    });
  });

export class Connection implements WalletConnection, Sender {
  readonly driver: WalletDriver;
  readonly reported = new Set<Hash256>();
  readonly #standIn = standInWitness();
  readonly #listeners = new Set<(wallet: WalletConnection) => void>();
  readonly #stopWatching: () => void;
  #state: WalletState;
  #account: Hash160;
  #closed = false;

  constructor(driver: WalletDriver, state: WalletState, account: Hash160) {
    this.driver = driver;
    this.#state = state;
    this.#account = account;
    this.#stopWatching = driver.watch((change) => this.#update(change));
  }

  get name(): string {
    return this.driver.name;
  }

  get protocol(): WalletProtocol {
    return this.driver.protocol;
  }

  get scriptHash(): Hash160 {
    return this.#account;
  }

  get address(): string {
    return toAddress(this.#account);
  }

  get magic(): number | undefined {
    return this.#state.magic;
  }

  get connected(): boolean {
    return !this.#closed && this.#state.account !== undefined;
  }

  get messageForms(): readonly MessageForm[] {
    return this.#state.messageForms;
  }

  /** Wallets tell their account's address, and not its key. */
  get placeholder(): Witness {
    return this.#standIn;
  }

  get [Symbol.toStringTag](): string {
    return 'WalletConnection';
  }

  onChange(listener: (wallet: WalletConnection) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async createWitness(transaction: Transaction, magic: number): Promise<Witness> {
    // Before the wallet is asked, so that a failed load leaves nothing signed.
    const { findOwnWitness } = await loadWitnessCheck();
    const account = this.#account;
    this.requireReady(transaction, magic);
    const offered = await this.ask((driver) => driver.signTransaction(transaction, magic, account));
    const hash = hashTransaction(transaction);
    const witness = findOwnWitness(offered, account, signingData(hash, magic));
    if (witness !== undefined) return witness;
    throw mismatch(this.name, `transaction ${hash} as ${toAddress(account)} on network ${magic}`);
  }

  [SEND_ALONE](actor: Actor, work: TransactionWork, options: TransactionOptions): Promise<SentTransaction> {
    return sendThrough(this, actor, work, options);
  }

  /** Throws unless the wallet is connected, on this network, and with an account that the transaction names. */
  requireReady({ signers }: Pick<Transaction, 'signers'>, magic: number): void {
    this.#requireConnected();
    const isPublic = magic === MAINNET_MAGIC || magic === TESTNET_MAGIC;
    if (this.magic === undefined ? isPublic : this.magic !== magic) {
      const network = this.magic === undefined ? 'a private network' : `network ${this.magic}`;
      throw new InvalidInputError(`${quote(this.name)} is on ${network}, not on network ${magic}. Switch it there.`, {
        code: 'WRONG_NETWORK',
      });
    }
    if (signers.some(({ account }) => account === this.#account)) return;
    throw new WalletError(
      'WALLET_MISMATCH',
      `The account of ${quote(this.name)} is now ${this.address}, which is not a signer here. Make a new Actor.`,
    );
  }

  async ask<Answer>(request: (driver: WalletDriver) => Promise<Answer>): Promise<Answer> {
    this.#requireConnected();
    try {
      return await request(this.driver);
    } catch (cause) {
      throw walletFailure(this.name, cause);
    }
  }

  close(): void {
    this.#closed = true;
    this.#listeners.clear();
    this.#stopWatching();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
  }

  #requireConnected(): void {
    if (this.#closed) throw new ClosedError('The connection to the wallet was closed.');
    if (!this.connected) throw disconnected(this.name);
  }

  #update(change: Partial<WalletState>): void {
    const before = this.#state;
    this.#state = { ...before, ...change };
    this.#account = this.#state.account ?? this.#account;
    if (before.account === this.#state.account && before.magic === this.#state.magic) return;
    for (const listener of [...this.#listeners]) listener(this);
  }
}

const disconnected = (wallet: string): WalletError =>
  new WalletError('WALLET_DISCONNECTED', `${quote(wallet)} offers this page no Neo N3 account. Connect again.`);

export const isConnection = (value: unknown): value is WalletConnection => value instanceof Connection;

export function connectionOf(wallet: WalletConnection): Connection {
  if (wallet instanceof Connection) return wallet;
  throw new InvalidInputError('A connected wallet is needed: what connect() or connectNeon() gives.');
}

export async function connect(driver: WalletDriver, options: WaitOptions = {}): Promise<WalletConnection> {
  requireKnownOptions(options, { signal: true, timeout: true }, 'Connecting');
  const state = await withDeadline(options, 'Connecting to the wallet', () => driver.connect()).catch((cause) => {
    throw walletFailure(driver.name, cause);
  });
  if (state.account === undefined) throw disconnected(driver.name);
  return new Connection(driver, state, state.account);
}
