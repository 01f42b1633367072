import type { Hash256 } from '../../core/hash.js';
import { type RpcError, standardRpcError } from '../../core/rpc/errors.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { type Transaction, encodeTransaction, hashTransaction } from '../../core/transaction/transaction.js';
import { attributesOf } from '../ledger/attributes.js';
import { type Ledger, payerOf } from '../ledger/index.js';

export interface PoolEntry {
  readonly hash: Hash256;
  readonly transaction: Transaction;
  readonly size: number;
}

export type PoolChange = 'added' | 'removed';

export function poolEntry(transaction: Transaction): PoolEntry {
  return { hash: hashTransaction(transaction), transaction, size: encodeTransaction(transaction).length };
}

const feesOf = ({ transaction }: PoolEntry): bigint => transaction.systemFee + transaction.networkFee;
const sum = (amounts: bigint[]): bigint => amounts.reduce((total, amount) => total + amount, 0n);
const signedBy = ({ transaction }: PoolEntry, account: string): boolean =>
  transaction.signers.some((signer) => signer.account === account);

function outranks(left: PoolEntry, right: PoolEntry): boolean {
  const rank = ({ transaction, size }: PoolEntry): bigint[] => [
    BigInt(attributesOf(transaction, 'HighPriority').length),
    transaction.networkFee / BigInt(size),
    transaction.networkFee,
  ];
  const theirs = rank(right);
  const differences = rank(left).map((value, index) => value - theirs[index]!);
  return (differences.find((difference) => difference !== 0n) ?? 0n) > 0n;
}

function conflictError(reason: string): RpcError {
  const data = `mempool: has conflicts: conflicts with memory pool due to Conflicts attribute: ${reason}`;
  return standardRpcError('RPC_VERIFICATION_FAILED', data);
}

/** Verified transactions that wait for a block, best paying first. */
export class Mempool<Entry extends PoolEntry = PoolEntry> {
  #entries: Entry[] = [];
  readonly #byHash = new Map<Hash256, Entry>();
  readonly #feesByPayer = new Map<string, bigint>();
  /** Only these can displace, or be displaced by, a transaction that does not name them. */
  readonly #withAttributes = new Set<Entry>();

  constructor(
    readonly capacity: number,
    private readonly onChange: (change: PoolChange, entry: Entry) => void,
  ) {}

  get entries(): readonly Entry[] {
    return this.#entries;
  }

  get(hash: Hash256): Entry | undefined {
    return this.#byHash.get(hash);
  }

  /** Applies the pool's own rules. A refusal leaves the pool as it was. */
  add(entry: Entry, ledger: Ledger): void {
    if (this.#byHash.has(entry.hash)) throw standardRpcError('RPC_ALREADY_IN_POOL', 'already exists in mempool');
    const displaced = this.#conflictsOf(entry);
    this.#requireFunds(entry, ledger, displaced);
    for (const rival of this.#rivalResponses(entry)) displaced.add(rival);
    if (this.#entries.length - displaced.size >= this.capacity) {
      const worst = this.#entries.at(-1)!;
      if (!outranks(entry, worst)) throw standardRpcError('RPC_MEMPOOL_FULL', 'no space left in the memory pool');
      displaced.add(worst);
    }
    if (displaced.size > 0) this.retain((other) => !displaced.has(other), ledger);
    this.#entries.splice(this.#placeFor(entry), 0, entry);
    this.#index(entry);
    this.onChange('added', entry);
  }

  /** Drops what `keep` refuses, and what its payer can no longer afford. */
  retain(keep: (entry: Entry) => boolean, ledger: Ledger): void {
    const before = this.#entries;
    this.restore([]);
    const removed: Entry[] = [];
    for (const entry of before) {
      if (keep(entry) && this.#pledged(entry) + feesOf(entry) <= ledger.fundsFor(entry.transaction)) {
        this.#entries.push(entry);
        this.#index(entry);
      } else {
        removed.push(entry);
      }
    }
    for (const entry of removed) this.onChange('removed', entry);
  }

  restore(entries: readonly Entry[]): void {
    this.#entries = [...entries];
    for (const index of [this.#byHash, this.#feesByPayer, this.#withAttributes]) index.clear();
    for (const entry of entries) this.#index(entry);
  }

  #index(entry: Entry): void {
    this.#byHash.set(entry.hash, entry);
    this.#feesByPayer.set(payerOf(entry.transaction), this.#pledged(entry) + feesOf(entry));
    if (entry.transaction.attributes.length > 0) this.#withAttributes.add(entry);
  }

  #pledged({ transaction }: Entry): bigint {
    return this.#feesByPayer.get(payerOf(transaction)) ?? 0n;
  }

  /** After every entry of the same rank, so that equals are mined in the order they came. */
  #placeFor(entry: Entry): number {
    let low = 0;
    let high = this.#entries.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (outranks(entry, this.#entries[middle]!)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  #conflictsOf(entry: Entry): Set<Entry> {
    const { signers, networkFee } = entry.transaction;
    const named = attributesOf(entry.transaction, 'Conflicts').flatMap(({ hash }) => this.#byHash.get(hash) ?? []);
    const stranger = named.find((other) => !signers.some(({ account }) => signedBy(other, account)));
    if (stranger !== undefined) {
      throw conflictError(`not signed by a signer of conflicting transaction ${stranger.hash}`);
    }
    const naming = [...this.#withAttributes].filter(({ transaction }) =>
      attributesOf(transaction, 'Conflicts').some(({ hash }) => hash === entry.hash),
    );
    // Another's transaction that names this one gives way for free: anyone could have sent it.
    const author = signers[signers[0]!.account === NATIVE_HASHES.Notary ? 1 : 0]!.account;
    const toOutbid = [...named, ...naming.filter((other) => signedBy(other, author))];
    const rivalFees = sum(toOutbid.map(({ transaction }) => transaction.networkFee));
    if (rivalFees > 0n && networkFee <= rivalFees) {
      throw conflictError(`conflicting transactions have bigger or equal network fee: ${networkFee} vs ${rivalFees}`);
    }
    return new Set([...named, ...naming]);
  }

  #requireFunds(entry: Entry, ledger: Ledger, displaced: ReadonlySet<Entry>): void {
    const funds = ledger.fundsFor(entry.transaction);
    if (feesOf(entry) > funds) throw standardRpcError('RPC_INSUFFICIENT_FUNDS', 'insufficient funds');
    const payer = payerOf(entry.transaction);
    const freed = sum([...displaced].filter(({ transaction }) => payerOf(transaction) === payer).map(feesOf));
    if (this.#pledged(entry) - freed + feesOf(entry) > funds) {
      throw standardRpcError('RPC_INSUFFICIENT_FUNDS', 'invalid transaction due to conflicts with the memory pool');
    }
  }

  #rivalResponses({ transaction }: Entry): Entry[] {
    const [response] = attributesOf(transaction, 'OracleResponse');
    if (response === undefined) return [];
    const rivals = [...this.#withAttributes].filter(
      (other) => attributesOf(other.transaction, 'OracleResponse')[0]?.id === response.id,
    );
    if (rivals.some((rival) => rival.transaction.networkFee >= transaction.networkFee)) {
      throw standardRpcError('RPC_VERIFICATION_FAILED', 'conflicts with memory pool due to OracleResponse attribute');
    }
    return rivals;
  }
}
