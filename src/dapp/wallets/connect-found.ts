import type { WaitOptions } from '../../core/wait.js';
import { type WalletConnection, connect } from '../connection.js';
import { type NeoLineApi, type WalletWindow, neoLineDriver } from './neoline.js';
import { type Nep21Provider, nep21Driver } from './nep21.js';

export const connectNep21 = (provider: Nep21Provider, name: string, options?: WaitOptions): Promise<WalletConnection> =>
  connect(nep21Driver(provider, name), options);

export const connectNeoLine = (
  api: NeoLineApi,
  window: WalletWindow,
  options?: WaitOptions,
): Promise<WalletConnection> => connect(neoLineDriver(api, window), options);
