import { ClosedError } from '../../core/errors.js';
import { type Container, hashContainer } from '../../neofs/model/container.js';
import type { ContainerId } from '../../neofs/model/ids.js';
import { KeyedMutex } from '../../storage/concurrency/keyed-mutex.js';
import { domainOf } from '../containers/attributes.js';
import type { ContainerStore, StoredContainer } from '../state/container-store.js';
import { creationFee } from './container-contract.js';
import { checkDomain } from './container-names.js';
import { contractFault } from './contract-fault.js';
import { type LedgerState, readLedger, writeLedger } from './ledger.js';
import type { StrictSettings } from './options.js';

/** The FS chain's balances, names and quotas. Whatever changes them, or a container, does so in its turn. */
export class Chain {
  readonly settings: StrictSettings;
  readonly #path: string;
  readonly #containers: ContainerStore;
  readonly #mutex = new KeyedMutex();
  #state: LedgerState;
  #closed = false;

  private constructor(path: string, state: LedgerState, settings: StrictSettings, containers: ContainerStore) {
    this.settings = settings;
    this.#path = path;
    this.#state = state;
    this.#containers = containers;
  }

  static async open(path: string, settings: StrictSettings, containers: ContainerStore): Promise<Chain> {
    const state = await readLedger(path);
    const paidFor = state.lastPaidFor;
    const id = paidFor && hashContainer(paidFor.container);
    if (id && !containers.has(id) && !containers.wasRemoved(id)) await containers.save(id, () => paidFor);
    return new Chain(path, state, settings, containers);
  }

  get state(): LedgerState {
    return this.#state;
  }

  balanceOf(address: string): bigint {
    return this.#state.balances.get(address) ?? this.settings.startingBalance;
  }

  async inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#closed) throw new ClosedError('The local node is closed.');
    return this.#mutex.run('', work);
  }

  /** Call it within `inTurn`. The change is on disk before any request sees it. */
  async record(change: Partial<LedgerState>): Promise<void> {
    const state = { ...this.#state, ...change };
    await writeLedger(this.#path, state);
    this.#state = state;
  }

  /** What the container contract's `CreateV2` asks of the chain. It does not ask whether the container exists. */
  checkCreation(id: ContainerId, container: Container): void {
    if (this.#containers.wasRemoved(id)) throw contractFault('container was previously deleted');
    const domain = domainOf(container);
    if (domain !== undefined) {
      const isTaken = (name: string): boolean => this.#containers.hasDomain(name);
      const isRegistered = (name: string): boolean => isTaken(name) || this.#state.domains.includes(name);
      checkDomain(domain, { zones: this.settings.zones, isTaken, isRegistered });
    }
    if (this.balanceOf(container.owner) < creationFee(container, this.settings)) {
      throw contractFault('insufficient balance to create container');
    }
  }

  /** Call it within `inTurn`. A repeated creation is paid for again, and undoes the changes to attributes. */
  async create(id: ContainerId, { container, eacl }: StoredContainer): Promise<void> {
    const { balances, domains, lastPaidFor } = this.#state;
    const domain = domainOf(container);
    const left = this.balanceOf(container.owner) - creationFee(container, this.settings);
    const earlier = this.#containers.has(id) ? this.#containers.get(id) : undefined;
    const stored = { container, eacl: eacl ?? earlier?.eacl };
    await this.record({
      balances: new Map(balances).set(container.owner, left),
      domains: domain === undefined || domains.includes(domain) ? domains : [...domains, domain],
      lastPaidFor: stored,
    });
    try {
      await this.#containers.save(id, () => stored);
    } catch (error) {
      // If this fails too, the container is made when the node next opens.
      await this.record({ balances, domains, lastPaidFor }).catch(() => undefined);
      throw error;
    }
  }

  /** Waits for the changes under way. */
  close(): Promise<void> {
    this.#closed = true;
    return this.#mutex.run('', async () => undefined);
  }
}
