import { InvalidInputError, messageOf, quote } from '../../core/errors.js';
import { Account } from '../../core/keys/account.js';
import { NeoFsClient } from '../../neofs/client/client.js';
import { Wallet } from '../../wallet/wallet.js';
import { type Context, QUERY_TIMEOUT } from '../context.js';
import { readPassword } from '../terminal/password.js';

export interface KeyOptions {
  readonly wallet?: string;
  readonly account?: string;
}

/** The wallet, and the address of the account to use. */
export async function openWallet(path: string, account: string | undefined): Promise<[Wallet, string]> {
  const wallet = await Wallet.open(path);
  const address = account ?? wallet.defaultAccount?.address;
  if (address === undefined) throw new InvalidInputError(`The wallet ${quote(path)} holds no key.`);
  return [wallet, address];
}

async function loadKey({ wallet: path, account }: KeyOptions): Promise<Account | undefined> {
  if (path !== undefined) {
    const [wallet, address] = await openWallet(path, account);
    return wallet.unlock(address, await readPassword({ confirm: false }));
  }
  if (account !== undefined) throw new InvalidInputError('--account names an account of --wallet, which is not given.');
  const wif = process.env.NEO_SDK_WIF;
  try {
    return wif ? Account.fromWif(wif) : undefined;
  } catch (cause) {
    throw new InvalidInputError(`NEO_SDK_WIF does not hold a key. ${messageOf(cause)}`, { cause });
  }
}

interface Needs {
  /** What a throwaway key stores, nobody could ever change or remove. */
  readonly key?: boolean;
  /** A query is given up on when the node is slow to answer. A transfer takes as long as its size asks. */
  readonly query?: boolean;
}

export async function connectFs(
  context: Context,
  options: KeyOptions,
  needs: Needs = {},
): Promise<{ fs: NeoFsClient; signal: AbortSignal }> {
  const endpoints = [context.endpoint('neofs')];
  const signer = await loadKey(options);
  if (signer === undefined && needs.key) {
    throw new InvalidInputError('This needs a key. Pass --wallet FILE, or put one in NEO_SDK_WIF.');
  }
  const signal = context.deadline();
  const timeout = context.options.timeout ?? QUERY_TIMEOUT;
  const messageTimeout = needs.query ? timeout : undefined;
  return { fs: context.use(await NeoFsClient.connect({ endpoints, signer, signal, timeout, messageTimeout })), signal };
}
