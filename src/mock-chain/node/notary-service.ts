import { toAddress } from '../../core/address.js';
import { NO_BYTES } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash256 } from '../../core/hash.js';
import { RpcError, standardRpcError } from '../../core/rpc/errors.js';
import { parseSignaturesScript, signaturesScript } from '../../core/script/standard.js';
import { type NotaryRequest, hashNotaryRequest } from '../../core/transaction/notary-request.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { attributesOf } from '../ledger/attributes.js';
import type { Ledger, Observers } from '../ledger/index.js';
import type { Impersonation } from './impersonation.js';
import { keyring } from './keyring.js';
import { Mempool, type PoolChange, type PoolEntry, poolEntry } from './mempool.js';
import { combineCopies } from './notary-witnesses.js';

const POOL_CAPACITY = 1000;
const { Notary } = NATIVE_HASHES;

/** A request, pooled under its fallback. */
export interface NotaryEntry extends PoolEntry {
  readonly request: NotaryRequest;
  readonly mainHash: Hash256;
  /** The height from which the fallback is sent in place of the main transaction. */
  readonly fallbackHeight: number;
  /** Its place among the requests so far. The parts of a witness are joined in this order. */
  readonly arrival: number;
}

function formatProblem({ main, fallback }: NotaryRequest): string | undefined {
  if (!attributesOf(main, 'NotaryAssisted')[0]?.keyCount) {
    return 'main transaction should have a NotaryAssisted attribute with NKeys > 0';
  }
  if (fallback.signers.length !== 2)
    return `fallback transaction should have two signers, got ${fallback.signers.length}`;
  const { invocation, verification } = fallback.witnesses[0]!;
  if (verification.length > 0 || parseSignaturesScript(invocation)?.length !== 1) {
    return 'fallback transaction has invalid dummy Notary witness';
  }
  if (attributesOf(fallback, 'NotValidBefore').length === 0) {
    return 'fallback transactions should have NotValidBefore attribute';
  }
  const conflicts = attributesOf(fallback, 'Conflicts');
  if (conflicts.length !== 1)
    return `fallback transaction should have one Conflicts attribute, got ${conflicts.length}`;
  if (conflicts[0]!.hash !== hashTransaction(main))
    return 'fallback transaction does not conflict with the main transaction';
  if (attributesOf(fallback, 'NotaryAssisted')[0]?.keyCount !== 0) {
    return 'fallback transaction should have a NotaryAssisted attribute with NKeys = 0';
  }
  if (main.validUntilBlock !== fallback.validUntilBlock) {
    return 'both main and fallback transactions should have the same ValidUntilBlock value';
  }
  return undefined;
}

function paymentProblem({ main, fallback }: NotaryRequest, ledger: Ledger): string | undefined {
  const [sender, payer] = fallback.signers.map(({ account }) => account) as [string, `0x${string}`];
  if (sender !== Notary)
    return `P2PNotary contract should be a sender of the fallback transaction, got ${toAddress(sender)}`;
  if (main.signers[0]!.account === Notary)
    return 'P2PNotary contract is not allowed to be the sender of the main transaction';
  const till = ledger.notaryDeposit(payer)?.till ?? 0;
  if (fallback.validUntilBlock < till) return undefined;
  return (
    `fallback transaction is valid after deposit is unlocked: ValidUntilBlock is ${fallback.validUntilBlock}, ` +
    `deposit lock for ${toAddress(payer)} expires at ${till}`
  );
}

function verifyRequest(request: NotaryRequest, ledger: Ledger, observers: Observers): void {
  const malformed = formatProblem(request);
  if (malformed !== undefined)
    throw standardRpcError('RPC_INVALID_PARAMS', `can't decode notary payload: ${malformed}`);
  try {
    ledger.verifyWitness(request.fallback.signers[1]!.account, request.witness, hashNotaryRequest(request), observers);
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    const data = `data verification failed: bad P2PNotaryRequest payload witness: ${error.data}`;
    throw new RpcError(error.rpcCode, error.rpcMessage, data, { cause: error });
  }
  const unpaid = paymentProblem(request, ledger);
  if (unpaid !== undefined) throw standardRpcError('RPC_VERIFICATION_FAILED', `data verification failed: ${unpaid}`);
  ledger.verifyTransaction(request.fallback, { partial: true, ...observers });
}

/** A fork has none of its notary nodes' keys, so it goes without their signature. */
function withNotaryWitness(transaction: Transaction, ledger: Ledger, impersonation: Impersonation): Transaction[] {
  const hash = hashTransaction(transaction);
  const signatures = keyring().sign(ledger.designated('P2PNotary'), 1, hash, ledger.settings.magic);
  if (signatures.length === 0 && ledger.origin === undefined) return [];
  const index = transaction.signers.findIndex(({ account }) => account === Notary);
  const witness =
    signatures.length === 0
      ? impersonation.signerFor(Notary).placeholder
      : { invocation: signaturesScript(signatures), verification: NO_BYTES };
  return [{ ...transaction, witnesses: transaction.witnesses.with(index, witness) }];
}

/** The notary node. All that it knows is in its pool, so a snapshot of the pool is a snapshot of the service. */
export class NotaryService {
  readonly pool: Mempool<NotaryEntry>;
  #arrivals = 0;

  constructor(onChange: (change: PoolChange, entry: NotaryEntry) => void) {
    this.pool = new Mempool(POOL_CAPACITY, onChange);
  }

  accept(request: NotaryRequest, ledger: Ledger, observers: Observers = {}): NotaryEntry {
    verifyRequest(request, ledger, observers);
    const fallbackHeight = attributesOf(request.fallback, 'NotValidBefore')[0]!.height;
    const mainHash = hashTransaction(request.main);
    const entry = { ...poolEntry(request.fallback), request, mainHash, fallbackHeight, arrival: this.#arrivals };
    this.#arrivals++;
    this.pool.add(entry, ledger);
    return entry;
  }

  /** The requests for each main transaction. */
  groups(): Map<Hash256, NotaryEntry[]> {
    const groups = new Map<Hash256, NotaryEntry[]>();
    for (const entry of this.pool.entries) groups.set(entry.mainHash, [...(groups.get(entry.mainHash) ?? []), entry]);
    return groups;
  }

  /** What is ready to send for one main transaction: itself while there is time, and after that the fallbacks. */
  due(group: readonly NotaryEntry[], ledger: Ledger, impersonation: Impersonation): Transaction[] {
    const late = group.filter(({ fallbackHeight }) => fallbackHeight <= ledger.height);
    if (late.length > 0)
      return late.flatMap(({ transaction }) => withNotaryWitness(transaction, ledger, impersonation));
    const copies = group.toSorted((left, right) => left.arrival - right.arrival).map(({ request }) => request.main);
    const main = combineCopies(copies, ledger.settings.magic);
    return main === undefined ? [] : withNotaryWitness(main, ledger, impersonation);
  }
}
