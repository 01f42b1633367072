import { toAddress } from '../../core/address.js';
import { type Hash160, hashScript } from '../../core/hash.js';
import type { Signer } from '../../core/keys/signer.js';
import { signatureScript } from '../../core/script/standard.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { toWitnessSigner } from '../../core/transaction/witness-signer.js';
import type { RpcClient } from '../../rpc/client/client.js';

/** A request that a test wallet shows its user. */
export interface WalletPrompt {
  readonly kind: 'connect' | 'sign' | 'invoke' | 'message' | 'login';
  /** For `sign` and `invoke`. */
  readonly transaction?: Transaction;
  /** For `message`, the text as the wallet shows it. For `login`, the domain. */
  readonly text?: string;
}

export type WalletChange = 'account' | 'network' | 'disconnect';

/** Real wallets reject with plain objects, which a page must be ready for. */
export function reject(error: object): never {
  // eslint-disable-next-line @typescript-eslint/only-throw-error
  throw error;
}

/** Requests and replies cross into another process as JSON, which no `bigint` or class survives. */
export const overTheWire = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value ?? null)) as Value;

export const hashOf = ({ publicKey }: Signer): Hash160 => hashScript(signatureScript(publicKey));
export const addressOf = (key: Signer): string => toAddress(hashOf(key));

/** What every kind of wallet has: keys, a node, and a user who answers prompts. */
export class Keeper {
  readonly prompts: WalletPrompt[] = [];
  readonly watchers = new Set<(change: WalletChange) => void>();
  current: Signer;
  refusals = 0;
  lostReplies = 0;
  isConnected = false;

  constructor(
    readonly keys: readonly Signer[],
    public rpc: RpcClient,
    public magic: number,
    readonly invokeOnly: boolean,
    readonly approve: (prompt: WalletPrompt) => boolean | Promise<boolean>,
  ) {
    this.current = keys[0]!;
  }

  keyOf(account: string): Signer | undefined {
    return this.keys.find((key) => hashOf(key).slice(2) === account.replace(/^0x/, ''));
  }

  /** Rejects with the wallet's own `refusal` unless the user approves. */
  async confirm(prompt: WalletPrompt, refusal: object): Promise<void> {
    this.prompts.push(prompt);
    if (this.refusals > 0) {
      this.refusals--;
      reject(refusal);
    }
    if (!(await this.approve(prompt))) reject(refusal);
  }

  witness(key: Signer, transaction: Transaction, magic = this.magic): Promise<Witness> {
    return toWitnessSigner(key).createWitness(transaction, magic);
  }

  /** Rejects with the wallet's own `failure` if the node refuses, and with `interrupted` if its reply is to be lost. */
  async broadcast(
    transaction: Transaction,
    failure: (message: string) => object,
    interrupted = failure('The connection to the node was lost.'),
  ): Promise<string> {
    const hash = await this.rpc.sendRawTransaction(transaction).catch((error: Error) => reject(failure(error.message)));
    if (this.lostReplies === 0) return hash;
    this.lostReplies--;
    return reject(interrupted);
  }

  announce(change: WalletChange): void {
    for (const watcher of [...this.watchers]) watcher(change);
  }
}
