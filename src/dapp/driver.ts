import type { Hash160 } from '../core/hash.js';
import type { Transaction } from '../core/transaction/transaction.js';
import type { Witness } from '../core/transaction/witness.js';
import type { MessageForm, MessageSignature } from './message-forms.js';
import type { Invocation } from './invocations.js';

/** How a wallet is spoken to: NEP-21, NeoLine's older API, or Neon's methods over WalletConnect. */
export type WalletProtocol = 'nep21' | 'neoline' | 'neon';

export interface WalletState {
  /** Absent once the wallet has no Neo N3 account for this page. */
  readonly account: Hash160 | undefined;
  /** Absent when the wallet says only that its network is a private one. */
  readonly magic: number | undefined;
  readonly messageForms: readonly MessageForm[];
}

/** The system fee itself, or what to add to the wallet's own dry run. Its script may cost more than ours. */
export type SystemFee = { readonly exact: bigint } | { readonly extra: bigint };

/** One protocol's requests. A driver translates and believes nothing: its callers check every answer. */
export interface WalletDriver {
  readonly name: string;
  readonly protocol: WalletProtocol;
  /** Whether `invoke` passes on a transaction's attributes and its last block. */
  readonly invokeKeeps: readonly ('attributes' | 'validUntilBlock')[];
  connect(): Promise<WalletState>;
  /** Gives the function that stops watching. */
  watch(onChange: (change: Partial<WalletState>) => void): () => void;
  /** The witnesses in the wallet's reply, in any order. */
  signTransaction(transaction: Transaction, magic: number, account: Hash160): Promise<readonly Witness[]>;
  /** Has the wallet build a transaction like `model`. It gives the hash if it sent that, or else the signed bytes. */
  invoke(
    calls: readonly Invocation[],
    model: Transaction,
    fee: SystemFee,
  ): Promise<{ hash: unknown } | { signed: Uint8Array }>;
  /** Whether the `code` or `type` of a failure of `invoke`, which came after `waited` ms, proves that nothing was sent. */
  provesUnsent(kind: unknown, waited: number): boolean;
  signMessage(
    message: string | Uint8Array,
    form: MessageForm,
    account: Hash160,
  ): Promise<Omit<MessageSignature, 'form'>>;
  /** Present when the wallet signs NEP-20 challenges with their domain. */
  authenticate?: ((challenge: object) => Promise<unknown>) | undefined;
}
