import { NeoError, UnsupportedError, quote } from '../core/errors.js';
import type { Hash256 } from '../core/hash.js';

/** A wallet or a Ledger device did not do what it was asked to. */
export class WalletError extends NeoError {
  declare readonly code:
    | 'WALLET_REFUSED'
    | 'WALLET_FAILED'
    | 'WALLET_DISCONNECTED'
    | 'WALLET_MISMATCH'
    | 'WALLET_SENT_OTHER'
    | 'SEND_UNCONFIRMED';
  /** With `WALLET_SENT_OTHER`, the transaction that the wallet sent. */
  readonly hash: Hash256 | undefined;

  constructor(code: WalletError['code'], message: string, options?: ErrorOptions & { readonly hash?: Hash256 }) {
    super(code, message, options);
    this.hash = options?.hash;
  }
}

// NEP-21 and WalletConnect have a numeric `code`, and NeoLine's older API a `type`.
const REFUSALS: readonly unknown[] = [10006, 'CANCELED', 'CONNECTION_DENIED', 1, 4001, 5000];
const LACKS: readonly unknown[] = [10001, 'UNSUPPORTED'];

interface Failure {
  readonly code?: unknown;
  readonly type?: unknown;
  readonly message?: unknown;
  readonly description?: unknown;
}

export function kindOf(cause: unknown): unknown {
  const { code, type } = Object(cause) as Failure;
  return code ?? type;
}

export const isRefusal = (cause: unknown): boolean => REFUSALS.includes(kindOf(cause));

export function wordsOf(cause: unknown): string {
  const { message, description } = Object(cause) as Failure;
  return quote(message ?? description ?? kindOf(cause) ?? cause);
}

/** A wallet's error, which is seldom an `Error`, as ours. */
export function walletFailure(wallet: string, cause: unknown): NeoError {
  if (cause instanceof NeoError) return cause;
  const name = quote(wallet);
  if (isRefusal(cause)) return new WalletError('WALLET_REFUSED', `The user refused in ${name}.`, { cause });
  if (LACKS.includes(kindOf(cause)))
    return new UnsupportedError(`${name} cannot do that: ${wordsOf(cause)}`, { cause });
  return new WalletError('WALLET_FAILED', `${name} failed: ${wordsOf(cause)}`, { cause });
}
