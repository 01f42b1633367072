import { types } from 'node:util';
import { type AccountId, toScriptHash } from '../core/address.js';
import { ClosedError, InvalidInputError, quote } from '../core/errors.js';
import type { Hash160, Hash256 } from '../core/hash.js';
import { requireWholeNumber } from '../core/integer.js';
import type { Account } from '../core/keys/account.js';
import { requireKnownOptions } from '../core/options.js';
import type { Execution } from '../core/rpc/application-log.js';
import type { RpcTransport } from '../core/rpc/transport.js';
import { type WitnessSigner, multisigSigner } from '../core/transaction/witness-signer.js';
import type { RpcTarget } from '../rpc/client/connection.js';
import { chainParts } from './controls/chain-parts.js';
import { type MockDeployOptions, deployContract } from './controls/deploy.js';
import {
  type OracleAnswer,
  type PendingOracleRequest,
  answerOracle,
  pendingOracleRequests,
} from './controls/oracle.js';
import {
  type StorageKey,
  type StorageValue,
  type StoredEntry,
  storedEntries,
  storedValue,
  withStoredValue,
} from './controls/storage.js';
import { type TraceCallOptions, type TracedWork, traceDryRun, traceMined } from './controls/tracing.js';
import type { CallTrace } from './debug/call-trace.js';
import type { ChainCoverage } from './debug/coverage-collector.js';
import { coverageParts } from './debug/coverage-files.js';
import { type DebugInfo, requireDebugInfo } from './debug/debug-info.js';
import type { FaultReport } from './debug/fault-report.js';
import type { ChainGas } from './debug/gas-collector.js';
import { gasParts } from './debug/gas-files.js';
import { Inspector } from './debug/inspector.js';
import type { RunContext } from './debug/run-context.js';
import type { CompiledContract } from './deployment.js';
import { type Fork, type ForkPoint, openFork } from './fork/open.js';
import { type ForkOptions, type ReplayOptions, forkSettingsOf } from './fork/options.js';
import { replayTransaction } from './fork/replay.js';
import { ChainNode, type NodeSnapshot } from './node/chain-node.js';
import { startingLedger } from './node/genesis.js';
import { keyring } from './node/keyring.js';
import { mineEvery } from './node/pace.js';
import { type ChainSettings, type MockChainOptions, settingsOf } from './options.js';
import type { Listener } from './rpc/listener.js';
import { LocalTransport } from './rpc/local-transport.js';
import { RpcServer } from './rpc/server.js';

const MAX_BLOCKS_AT_ONCE = 100_000;

/** A state of one chain, to go back to any number of times. */
export interface ChainSnapshot {
  readonly height: number;
}

function mineAt(node: ChainNode, time: number): void {
  const what = "The time (in milliseconds, and later than the last block's)";
  node.time = requireWholeNumber(time, what, node.ledger.block.timestamp + 1);
  node.mine(time);
}

/**
 * A Neo N3 chain in this process. It verifies, executes and charges as neo-go does, and speaks its JSON-RPC.
 *
 * @example
 * ```ts
 * const chain = await MockChain.create();
 * const actor = new Actor(new RpcClient(chain.transport), chain.accounts[0]);
 * ```
 */
export class MockChain {
  /** Ten accounts, each with 100,000 GAS and 1,000 NEO. Their keys are public: never use them on a real network. */
  readonly accounts = keyring().accounts as readonly [Account, Account, Account, Account, Account, ...Account[]];
  /** For `new RpcClient(...)`. */
  readonly transport: RpcTransport;
  readonly coverage: ChainCoverage;
  readonly gas: ChainGas;
  /** Where a fork left its source. Any other chain has none. */
  readonly forkedFrom: ForkPoint | undefined;
  readonly #node: ChainNode;
  readonly #server: RpcServer;
  readonly #local: LocalTransport;
  readonly #snapshots = new WeakMap<ChainSnapshot, NodeSnapshot>();
  readonly #listeners: Promise<Listener>[] = [];
  readonly #stopMining: (() => void) | undefined;
  readonly #fork: Fork | undefined;
  readonly #coverageFolder: string | undefined;
  readonly #gasFolder: string | undefined;
  #standbyCommittee: WitnessSigner | undefined;
  #reverts = 0;
  #closing: Promise<void> | undefined;

  private constructor({ genesis, node, coverageFolder, gasFolder, ...settings }: ChainSettings, fork?: Fork) {
    const inspector = new Inspector(settings.inspector);
    this.#node = new ChainNode(fork?.ledger ?? startingLedger(genesis), node, inspector);
    const { startTime } = fork ?? genesis;
    if (startTime !== undefined) this.#node.time = startTime;
    this.#fork = fork;
    this.forkedFrom = fork?.point;
    this.#server = new RpcServer(this.#node);
    this.#local = new LocalTransport(this.#server);
    this.#coverageFolder = coverageFolder;
    this.#gasFolder = gasFolder;
    this.#stopMining = node.paced ? mineEvery(genesis.blockTime, this.#node) : undefined;
    this.transport = this.#local.transport;
    this.coverage = inspector.coverage;
    this.gas = inspector.gas;
    chainParts.set(this, { node: this.#node, server: this.#server });
  }

  /** A new chain at height 1. Chains are independent of each other. */
  static async create(options: MockChainOptions = {}): Promise<MockChain> {
    return new MockChain(settingsOf(options));
  }

  /**
   * A chain that goes on from a block of a real network, which it only ever reads. Storage is fetched as scripts touch
   * it, and is checked against the block's state root.
   *
   * @example
   * ```ts
   * const chain = await MockChain.fork('http://127.0.0.1:10332', { height: 12_500_000 });
   * ```
   */
  static async fork(source: RpcTarget, options: ForkOptions = {}): Promise<MockChain> {
    const settings = forkSettingsOf(options);
    return new MockChain(settings, await openFork(source, options));
  }

  /** Runs a real network's transaction again, on the state that it met there, and gives all that it did. */
  static replay(source: RpcTarget, hash: string, options: ReplayOptions = {}): Promise<CallTrace> {
    return replayTransaction(source, hash, options);
  }

  get [Symbol.toStringTag](): string {
    return 'MockChain';
  }

  get magic(): number {
    return this.#node.ledger.settings.magic;
  }

  /** The index of the last block. */
  get height(): number {
    return this.#node.ledger.height;
  }

  /** Passes the committee's checks, also after a vote has replaced it. At first it holds the rest of the NEO and GAS. */
  get committee(): WitnessSigner {
    const { validator } = keyring();
    this.#standbyCommittee ??= multisigSigner(1, [validator.publicKey], [validator]);
    const account = this.#node.ledger.committeeAccount;
    return account === this.#standbyCommittee.scriptHash ? this.#standbyCommittee : this.impersonate(account);
  }

  /** The latest FAULT, of a transaction, a witness or a dry run. */
  get lastFault(): (FaultReport & RunContext) | undefined {
    return this.#node.inspector.lastFault;
  }

  /** Serves JSON-RPC on 127.0.0.1, to programs and to pages on localhost. Port 0 takes a free one. */
  async listen(options: { readonly port?: number | undefined } = {}): Promise<{
    url: string;
    webSocketUrl: string;
  }> {
    this.#requireOpen();
    const { port = 0 } = requireKnownOptions(options, { port: true }, 'listen()');
    requireWholeNumber(port, 'port', 0, 0xffff);
    const starting = import('./rpc/listener.js').then(({ listen }) => listen(this.#server, port));
    this.#listeners.push(starting);
    const host = `127.0.0.1:${(await starting).port}`;
    return { url: `http://${host}`, webSocketUrl: `ws://${host}/ws` };
  }

  /** Mines blocks, with whatever transactions are waiting. */
  async mine(blocks = 1): Promise<void> {
    const node = this.#requireOpen();
    requireWholeNumber(blocks, 'The number of blocks', 0, MAX_BLOCKS_AT_ONCE);
    for (let mined = 0; mined < blocks; mined++) {
      if (this.#fork === undefined) node.mine();
      else await this.#run(() => node.mine());
    }
  }

  /** Mines a block with this time, in milliseconds since 1970. The clock runs on from there, and cannot go back. */
  async setTime(time: number | Date): Promise<void> {
    await this.#run((node) => mineAt(node, types.isDate(time) ? time.getTime() : time));
  }

  /** Moves the clock on by some milliseconds, and mines a block. */
  async advanceTime(milliseconds: number): Promise<void> {
    requireWholeNumber(milliseconds, 'The time to advance', 1);
    await this.#run((node) => mineAt(node, Math.max(node.time, node.ledger.block.timestamp) + milliseconds));
  }

  /** Sets a balance without a transaction. The token's supply and the account's votes follow it. */
  async setBalance(account: AccountId, amount: bigint, token: 'GAS' | 'NEO' = 'GAS'): Promise<void> {
    if (token !== 'GAS' && token !== 'NEO')
      throw new InvalidInputError(`The token must be "GAS" or "NEO", not ${quote(token)}.`);
    if (typeof amount !== 'bigint' || amount < 0n) {
      throw new InvalidInputError(
        `A balance must be a bigint of fractions, as parseUnits gives, not ${quote(amount)}.`,
      );
    }
    await this.#run((node) => node.adopt(node.ledger.withBalance(token, toScriptHash(account), amount)));
  }

  /** A signer for any account or contract, with no key. Its witness costs nothing; scopes apply as ever. */
  impersonate(account: AccountId): WitnessSigner {
    return this.#requireOpen().impersonation.signerFor(toScriptHash(account));
  }

  /** Keeps the blocks, the state, the waiting transactions and the clock. Its cost does not grow with the state. */
  snapshot(): ChainSnapshot {
    const snapshot = Object.freeze({ height: this.height });
    this.#snapshots.set(snapshot, this.#requireOpen().snapshot());
    return snapshot;
  }

  /** Goes back, or forward, to a snapshot. Coverage keeps what it has counted. */
  revert(snapshot: ChainSnapshot): void {
    const state = this.#snapshots.get(snapshot);
    if (state === undefined)
      throw new InvalidInputError('revert() must be given what snapshot() of the same chain gave.');
    this.#requireOpen().revert(state);
    this.#reverts++;
  }

  /** Gives source lines to a contract that is deployed or updated by other means than `deploy`. */
  addDebugInfo(debugInfo: DebugInfo): void {
    this.#node.inspector.sources.add(requireDebugInfo(debugInfo));
  }

  /** Deploys a contract in a transaction that is mined at once, and gives its hash. */
  async deploy(contract: CompiledContract, options: MockDeployOptions = {}): Promise<Hash160> {
    return deployContract(() => this.#requireOpen(), contract, options);
  }

  /** The value that a contract, native or not, has stored under a key. */
  async getStorage(contract: AccountId, key: StorageKey): Promise<Uint8Array | undefined> {
    return this.#run(({ ledger }) => storedValue(ledger, contract, key));
  }

  /** A contract's entries whose keys start with a prefix, in the order of the keys. */
  async findStorage(contract: AccountId, prefix: StorageKey = ''): Promise<StoredEntry[]> {
    return this.#run(({ ledger }) => storedEntries(ledger, contract, prefix));
  }

  /** Sets an entry of any contract without a transaction, or deletes it with `null`. Nothing else follows it. */
  async setStorage(contract: AccountId, key: StorageKey, value: StorageValue | null): Promise<void> {
    await this.#run((node) => node.adopt(withStoredValue(node.ledger, contract, key, value)));
  }

  /** All that a transaction mined on this chain did. It runs again for that, on the state that it met. */
  async traceTransaction(hash: string): Promise<CallTrace> {
    return this.#run((node) => traceMined(node, hash));
  }

  /** All that a call would do now. Nothing is kept of it, and a FAULT is in the trace and is not thrown. */
  async traceCall(work: TracedWork, options: TraceCallOptions = {}): Promise<CallTrace> {
    return this.#run((node) => traceDryRun(node, work, options));
  }

  /** The requests that wait for `respondToOracle`, oldest first. */
  oracleRequests(): PendingOracleRequest[] {
    return pendingOracleRequests(this.#node);
  }

  /** Mines the oracle nodes' answer, and gives its outcome, which is a FAULT when the contract's callback fails. */
  async respondToOracle(
    id: bigint,
    answer: OracleAnswer = {},
  ): Promise<Execution & { readonly hash: Hash256; readonly blockIndex: number }> {
    return this.#run((node) => answerOracle(node, id, answer));
  }

  /** Stops mining and serving, and saves the coverage and the gas report. */
  close(): Promise<void> {
    return (this.#closing ??= this.#shutDown());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #shutDown(): Promise<void> {
    this.#stopMining?.();
    this.#local.close();
    await this.#fork?.close();
    await Promise.allSettled(this.#listeners.map(async (starting) => (await starting).close()));
    if (this.#coverageFolder !== undefined) await coverageParts.save(this.#coverageFolder, this.coverage.report());
    if (this.#gasFolder !== undefined) await gasParts.save(this.#gasFolder, this.gas.report());
  }

  #run<Result>(work: (node: ChainNode) => Result): Promise<Awaited<Result>> {
    const node = this.#requireOpen();
    const reverts = this.#reverts;
    return node.whenFetched(() => {
      // Only a fork lets `revert` overtake a call, which would then act on a state that it was not meant for.
      if (this.#reverts === reverts) return work(node);
      throw new InvalidInputError('The fork was reverted before this call had run. Await it before revert().');
    });
  }

  #requireOpen(): ChainNode {
    if (this.#closing !== undefined) throw new ClosedError('The mock chain is closed.');
    return this.#node;
  }
}
