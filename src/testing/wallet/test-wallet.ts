import { type AccountId, toAddress, toScriptHash } from '../../core/address.js';
import { InvalidInputError, UnsupportedError, quote } from '../../core/errors.js';
import type { Signer } from '../../core/keys/signer.js';
import { toList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { WaitOptions } from '../../core/wait.js';
import type { WalletConnection } from '../../dapp/connection.js';
import { findWallets } from '../../dapp/wallets/find.js';
import type { WalletWindow } from '../../dapp/wallets/neoline.js';
import { type WalletConnectClient, type WalletConnectSession, connectNeon } from '../../dapp/wallets/neon.js';
import type { RpcClient } from '../../rpc/client/client.js';
import { Keeper, type WalletChange, type WalletPrompt } from './keeper.js';
import { neoLineEvent, playNeoLine, playNeoLineLegacy } from './neoline.js';
import { playNeon } from './neon.js';
import { playOneGate } from './onegate.js';

/** The wallets that a {@link TestWallet} can play. `neoline-legacy` is a NeoLine with its older API alone. */
export type PlayedWallet = 'neoline' | 'neoline-legacy' | 'onegate' | 'neon';

/** Options of a {@link TestWallet}. */
export interface TestWalletOptions {
  /** The wallet's own node, which decides its network. */
  readonly rpc: RpcClient;
  /** The first is the current one. */
  readonly accounts: Signer | readonly Signer[];
  /** `neoline` unless given. */
  readonly plays?: PlayedWallet | undefined;
  /** Signs only transactions that it has built itself. */
  readonly invokeOnly?: boolean | undefined;
  /** Answers each prompt in the user's place. All are approved unless given. */
  readonly approve?: ((prompt: WalletPrompt) => boolean | Promise<boolean>) | undefined;
}

const OPTIONS: OptionNames<TestWalletOptions> = {
  rpc: true,
  accounts: true,
  plays: true,
  invokeOnly: true,
  approve: true,
};
const PLAYED: readonly PlayedWallet[] = ['neoline', 'neoline-legacy', 'onegate', 'neon'];

type Page = WalletWindow & { NEOLineN3?: object; readonly location?: { readonly hostname?: string } };

/** A window for a test that has none. */
function emptyWindow(): WalletWindow {
  const listeners = new Map<string, Set<(event: object) => void>>();
  return {
    addEventListener(type, listener) {
      if (!listeners.has(type)) listeners.set(type, new Set());
      listeners.get(type)!.add(listener);
    },
    removeEventListener: (type, listener) => void listeners.get(type)?.delete(listener),
    dispatchEvent: (event: { type: string }) => listeners.get(event.type)?.forEach((listener) => listener(event)),
  };
}

/**
 * A wallet for tests and local pages. It behaves as the wallet that it plays does, quirks included.
 *
 * @example
 * ```ts
 * const testWallet = await TestWallet.create({ rpc, accounts: alice, plays: 'onegate' });
 * const actor = new Actor(rpc, await testWallet.connect());
 * testWallet.refuseNext();
 * ```
 */
export class TestWallet {
  readonly plays: PlayedWallet;
  readonly #keeper: Keeper;

  private constructor(plays: PlayedWallet, keeper: Keeper) {
    this.plays = plays;
    this.#keeper = keeper;
  }

  static async create(options: TestWalletOptions): Promise<TestWallet> {
    const { rpc, accounts, plays = 'neoline' } = requireKnownOptions(options, OPTIONS, 'A TestWallet');
    if (!PLAYED.includes(plays)) {
      throw new InvalidInputError(`A TestWallet must play one of ${PLAYED.join(', ')}, not ${quote(plays)}.`);
    }
    const keys = toList(accounts);
    if (typeof rpc?.getCachedVersion !== 'function' || keys.length === 0 || keys.some((key) => !key?.publicKey)) {
      throw new InvalidInputError('A TestWallet needs an RpcClient as rpc, and at least one Account as accounts.');
    }
    const { network } = (await rpc.getCachedVersion()).protocol;
    const { invokeOnly = false, approve = () => true } = options;
    return new TestWallet(plays, new Keeper(keys, rpc, network, invokeOnly, approve));
  }

  /** Every prompt so far, the oldest first. */
  get prompts(): readonly WalletPrompt[] {
    return [...this.#keeper.prompts];
  }

  get [Symbol.toStringTag](): string {
    return 'TestWallet';
  }

  /** Puts the wallet in a page, where `findWallets` finds it. Gives the function that takes it out. */
  install(window = (globalThis as { window?: WalletWindow }).window): () => void {
    if (this.plays === 'neon')
      throw new UnsupportedError('Neon is not in the page. Use approveSession() or connect().');
    if (window === undefined) throw new InvalidInputError('There is no window here. Pass one, or use connect().');
    const page: Page = window;
    const keeper = this.#keeper;
    const fire = (type: string, detail: unknown): void =>
      void page.dispatchEvent(new CustomEvent(type, { detail }) as never);
    const onChange = (change: WalletChange): void => fire(...neoLineEvent(keeper, change));
    const isNeoLine = this.plays !== 'onegate';
    if (isNeoLine) {
      page.NEOLineN3 = playNeoLineLegacy(keeper);
      keeper.watchers.add(onChange);
    }
    const provider = isNeoLine ? playNeoLine(keeper) : playOneGate(keeper, page.location?.hostname);
    const announce = (): void => {
      if (this.plays !== 'neoline-legacy') fire('Neo.DapiProvider.ready', { provider });
    };
    page.addEventListener('Neo.DapiProvider.request', announce);
    announce();
    return () => {
      page.removeEventListener('Neo.DapiProvider.request', announce);
      keeper.watchers.delete(onChange);
      if (isNeoLine) delete page.NEOLineN3;
    };
  }

  /** For `neon`: a WalletConnect client and an approved session, as `connectNeon` takes them. */
  approveSession(): { client: WalletConnectClient; session: WalletConnectSession } {
    if (this.plays === 'neon') return playNeon(this.#keeper);
    throw new UnsupportedError('Only Neon has sessions. Use install() or connect().');
  }

  /** Connects as a page would, with no page. */
  async connect(options?: WaitOptions): Promise<WalletConnection> {
    if (this.plays === 'neon') {
      const { client, session } = this.approveSession();
      return connectNeon(client, session, options);
    }
    const window = emptyWindow();
    this.install(window);
    const [found] = await findWallets({ window, listenFor: 0 });
    return found!.connect(options);
  }

  /** The user refuses the next prompt. */
  refuseNext(): void {
    this.#keeper.refusals++;
  }

  /**
   * The next transaction that the wallet sends by itself reaches its node, and the wallet reports a failure. NeoLine
   * and Neon report a refusal, as they do when their window is closed at that moment.
   */
  loseNextReply(): void {
    this.#keeper.lostReplies++;
  }

  /** The user picks another of the wallet's accounts. */
  switchAccount(account: AccountId): void {
    const key = this.#keeper.keyOf(toScriptHash(account));
    if (key === undefined) throw new InvalidInputError(`${toAddress(account)} is not in this wallet.`);
    this.#keeper.current = key;
    this.#keeper.announce('account');
  }

  /** The user picks the network of another node. */
  async switchNetwork(rpc: RpcClient): Promise<void> {
    this.#keeper.magic = (await rpc.getCachedVersion()).protocol.network;
    this.#keeper.rpc = rpc;
    this.#keeper.announce('network');
  }

  /** The user takes the page's permission back. */
  disconnect(): void {
    this.#keeper.isConnected = false;
    this.#keeper.announce('disconnect');
  }
}
