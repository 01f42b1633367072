import { equalBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Signer } from '../../core/keys/signer.js';
import { type WitnessSigner, multisigSigner } from '../../core/transaction/witness-signer.js';
import { watchOnlySigner } from '../../rpc/actor/watch-only.js';
import type { WalletAccount } from '../../wallet/nep6.js';
import type { Wallet } from '../../wallet/wallet.js';
import { type KeyOptions, keyFromEnvironment, missingKey, openWallet, parsePublicKey } from '../keys.js';
import { readPassword } from '../terminal/password.js';

/** An account whose keys stay locked until its transaction has been shown. */
export interface Sender {
  /** Enough to price a transaction, and to name the account in a context file. */
  readonly account: WitnessSigner;
  /** Whether all the keys that it needs are here. */
  readonly canSignAlone: boolean;
  readonly unlock: () => Promise<Signer | WitnessSigner>;
}

function multisigSender(wallet: Wallet, { address, m, publicKeys }: WalletAccount): Sender {
  const isMember = (key: Uint8Array): boolean => publicKeys.some((each) => equalBytes(each, key));
  const holders = wallet.accounts.filter(
    (each) => each.hasKey && (each.address === address || (each.kind === 'signature' && isMember(each.publicKeys[0]!))),
  );
  return {
    account: multisigSigner(m, publicKeys, []),
    canSignAlone: holders.length >= m,
    unlock: async () => wallet.unlockMultisig(address, await readPassword()),
  };
}

export function walletSender(wallet: Wallet, entry: WalletAccount): Sender {
  const { address, kind, publicKeys, hasKey } = entry;
  if (kind === 'multisig') return multisigSender(wallet, entry);
  if (kind !== 'signature') {
    throw new InvalidInputError(`The wallet has no public key for ${address}. Pass --public-key HEX with --out FILE.`);
  }
  return {
    account: watchOnlySigner(publicKeys[0]!),
    canSignAlone: hasKey,
    unlock: async () => wallet.unlock(address, await readPassword()),
  };
}

export async function openSender(options: KeyOptions & { readonly publicKey?: string }): Promise<Sender> {
  if (options.wallet !== undefined) return walletSender(...(await openWallet(options.wallet, options.account)));
  if (options.publicKey !== undefined) {
    const account = watchOnlySigner(parsePublicKey(options.publicKey));
    return { account, canSignAlone: false, unlock: async () => account };
  }
  const key = keyFromEnvironment(options);
  if (key === undefined) throw missingKey();
  return { account: watchOnlySigner(key.publicKey), canSignAlone: true, unlock: async () => key };
}
