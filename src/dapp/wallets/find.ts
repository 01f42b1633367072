import { requireWholeNumber } from '../../core/integer.js';
import { InvalidInputError, NetworkError, quote } from '../../core/errors.js';
import { requireKnownOptions } from '../../core/options.js';
import { type WaitOptions, sleep, withDeadline } from '../../core/wait.js';
import type { WalletConnection } from '../connection.js';
import type { WalletProtocol } from '../driver.js';
import type { NeoLineApi, WalletWindow } from './neoline.js';
import type { Nep21Provider } from './nep21.js';

/** A wallet that is present in the page. Its name and icon are its own claims: show them as text and as an image. */
export interface FoundWallet {
  readonly name: string;
  /** The URL of an image. */
  readonly icon: string | undefined;
  readonly protocol: WalletProtocol;
  /** Asks for the user's account. The wallet may show a prompt. */
  connect(options?: WaitOptions): Promise<WalletConnection>;
}

/** Options of {@link findWallets}. */
export interface FindWalletsOptions extends WaitOptions {
  /** How long wallets get to answer, in milliseconds. 500 unless given. */
  readonly listenFor?: number | undefined;
  /** Finds only wallets that speak this. Otherwise a NeoLine that speaks both is given once, with NEP-21. */
  readonly protocol?: 'nep21' | 'neoline' | undefined;
  /** The page's own `window` unless given. */
  readonly window?: WalletWindow | undefined;
}

const READY = 'Neo.DapiProvider.ready';
const FIND_OPTIONS = { listenFor: true, protocol: true, window: true, signal: true, timeout: true };

/** The rest of the code is fetched when the user connects, so a visitor who only reads does not wait for it. */
const loadConnecting = (): Promise<typeof import('./connect-found.js')> =>
  import('./connect-found.js').catch((cause: unknown) => {
    throw new NetworkError('The code that speaks to wallets could not be loaded. Reload the page.', { cause });
  });

function foundNep21(provider: Nep21Provider): FoundWallet {
  const name = typeof provider.name === 'string' ? provider.name : 'Wallet';
  return {
    name,
    icon: typeof provider.icon === 'string' ? provider.icon : undefined,
    protocol: 'nep21',
    connect: async (options) => (await loadConnecting()).connectNep21(provider, name, options),
  };
}

const foundNeoLine = (api: NeoLineApi, window: WalletWindow): FoundWallet => ({
  name: 'NeoLine',
  icon: undefined,
  protocol: 'neoline',
  connect: async (options) => (await loadConnecting()).connectNeoLine(api, window, options),
});

/**
 * The wallets that are installed in this browser, or that host this page. Outside a page there are none.
 *
 * @example
 * ```ts
 * const [found] = await findWallets();
 * const wallet = await found.connect();
 * await new Actor(rpc, wallet).send(gas.calls.transfer({ from: wallet.address, to, amount }));
 * ```
 */
export async function findWallets(options: FindWalletsOptions = {}): Promise<FoundWallet[]> {
  const { listenFor = 500, protocol } = requireKnownOptions(options, FIND_OPTIONS, 'findWallets');
  requireWholeNumber(listenFor, 'listenFor', 0, 60_000);
  if (![undefined, 'nep21', 'neoline'].includes(protocol)) {
    throw new InvalidInputError(`The protocol must be nep21 or neoline, not ${quote(protocol)}.`);
  }
  const window = options.window ?? (globalThis as { window?: WalletWindow }).window;
  if (typeof window?.addEventListener !== 'function') return [];

  const providers = new Set<Nep21Provider>();
  const onReady = ({ detail }: { detail?: { provider?: Nep21Provider } }): void => {
    if (protocol !== 'neoline' && typeof detail?.provider?.getAccounts === 'function') providers.add(detail.provider);
  };
  window.addEventListener(READY, onReady);
  try {
    window.dispatchEvent(new CustomEvent('Neo.DapiProvider.request', { detail: { version: '1.0' } }) as never);
    await withDeadline(options, 'Looking for wallets', (signal) => sleep(listenFor, signal));
  } finally {
    window.removeEventListener(READY, onReady);
  }

  const wallets = [...providers].map(foundNep21);
  const { NEOLineN3 } = window as { NEOLineN3?: { Init: new () => NeoLineApi } };
  if (NEOLineN3?.Init && protocol !== 'nep21' && !wallets.some(({ name }) => name === 'NeoLine')) {
    wallets.push(foundNeoLine(new NEOLineN3.Init(), window));
  }
  return wallets;
}
