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
const BEFORE_SIGNING: readonly unknown[] = [10002, 10004, 10007, 'MALFORMED_INPUT', 'INSUFFICIENT_FUNDS'];

interface Failure {
  readonly code?: unknown;
  readonly type?: unknown;
  readonly message?: unknown;
  readonly description?: unknown;
}

function kindOf(cause: unknown): unknown {
  const { code, type } = Object(cause) as Failure;
  return code ?? type;
}

/** Whether a wallet's own error proves that it signed nothing. */
export const provesNothingSent = (cause: unknown): boolean =>
  [...REFUSALS, ...LACKS, ...BEFORE_SIGNING].includes(kindOf(cause));

export function wordsOf(cause: unknown): string {
  const { message, description } = Object(cause) as Failure;
  return quote(message ?? description ?? cause);
}

/** A wallet's error, which is seldom an `Error`, as ours. */
export function walletFailure(wallet: string, cause: unknown): NeoError {
  if (cause instanceof NeoError) return cause;
  const name = quote(wallet);
  const kind = kindOf(cause);
  if (REFUSALS.includes(kind)) return new WalletError('WALLET_REFUSED', `The user refused in ${name}.`, { cause });
  if (LACKS.includes(kind)) return new UnsupportedError(`${name} cannot do that: ${wordsOf(cause)}`, { cause });
  return new WalletError('WALLET_FAILED', `${name} failed: ${wordsOf(cause)}`, { cause });
}
