import { resolve } from 'node:path';
import { type AccountId, toScriptHash } from '../core/address.js';
import { NO_BYTES, requireBytes, utf8ToBytes } from '../core/bytes.js';
import { ClosedError, InvalidInputError, NeoError, quote } from '../core/errors.js';
import type { Hash160, Hash256 } from '../core/hash.js';
import { requireWholeNumber, toBigInt } from '../core/integer.js';
import type { Account } from '../core/keys/account.js';
import type { Signer } from '../core/keys/signer.js';
import type { Execution } from '../core/rpc/application-log.js';
import type { RpcTransport } from '../core/rpc/transport.js';
import type { Argument } from '../core/script/parameter.js';
import type { OracleResponseCode } from '../core/transaction/attribute.js';
import { signTransaction } from '../core/transaction/sign.js';
import type { Transaction } from '../core/transaction/transaction.js';
import { type WitnessSigner, multisigSigner, toWitnessSigner } from '../core/transaction/witness-signer.js';
import { saveCoveragePart } from './debug/coverage-files.js';
import type { CoverageReport } from './debug/coverage-report.js';
import { type DebugInfo, debugInfoFor, requireDebugInfo } from './debug/debug-info.js';
import type { FaultReport } from './debug/fault-report.js';
import { Inspector } from './debug/inspector.js';
import { type CompiledContract, planDeployment } from './deployment.js';
import type { Receipt } from './ledger/index.js';
import { ChainNode, type NodeSnapshot } from './node/chain-node.js';
import { faultError, priceCall } from './node/direct-call.js';
import { startingLedger } from './node/genesis.js';
import { keyring } from './node/keyring.js';
import { oracleResponse } from './node/oracle-response.js';
import { type MockChainOptions, settingsOf } from './options.js';
import type { Listener } from './rpc/listener.js';
import { LocalTransport } from './rpc/local-transport.js';
import { RpcServer } from './rpc/server.js';

const MAX_BLOCKS_AT_ONCE = 100_000;

/** A state of one chain, to go back to any number of times. */
export interface ChainSnapshot {
  readonly height: number;
}

/** Options of `MockChain.deploy`. */
export interface MockDeployOptions {
  /** The sender, on whom the contract's hash depends. The first account unless given. */
  readonly signer?: Signer | WitnessSigner | undefined;
  /** Passed to `_deploy`. */
  readonly data?: Argument | undefined;
}

/** A contract's request to the oracle that waits for its answer. */
export interface PendingOracleRequest {
  readonly id: bigint;
  readonly url: string;
  /** A JSONPath, which the oracle nodes apply before they answer. */
  readonly filter?: string | undefined;
  readonly callbackContract: Hash160;
  readonly callbackMethod: string;
}

/** What the oracle nodes agree on. */
export interface OracleAnswer {
  /** What the contract receives, already filtered. Text is sent as UTF-8. */
  readonly result?: string | Uint8Array | undefined;
  /** `Success` unless given. */
  readonly code?: OracleResponseCode | undefined;
}

/** One chain's collection of contract coverage. */
export interface ChainCoverage {
  /** Whether executions count. It can be switched at any time. */
  enabled: boolean;
  /** The counts so far, for every contract whose debug info the chain has. */
  report(): CoverageReport;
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
  readonly #node: ChainNode;
  readonly #server: RpcServer;
  readonly #local: LocalTransport;
  readonly #snapshots = new WeakMap<ChainSnapshot, NodeSnapshot>();
  readonly #listeners: Promise<Listener>[] = [];
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #coverageFolder: string | undefined;
  #standbyCommittee: WitnessSigner | undefined;
  #closing: Promise<void> | undefined;

  private constructor(options: MockChainOptions) {
    const { genesis, node, coverageFolder } = settingsOf(options);
    const inspector = new Inspector(coverageFolder !== undefined, options);
    this.#node = new ChainNode(startingLedger(genesis), node, inspector);
    if (genesis.startTime !== undefined) this.#node.time = genesis.startTime;
    this.#server = new RpcServer(this.#node);
    this.#local = new LocalTransport(this.#server);
    this.#coverageFolder = coverageFolder && resolve(coverageFolder);
    this.#timer =
      options.blockInterval === undefined ? undefined : setInterval(() => this.#node.mine(), genesis.blockTime);
    this.transport = this.#local.transport;
    this.coverage = inspector;
  }

  /** A new chain at height 1. Chains are independent of each other. */
  static async create(options: MockChainOptions = {}): Promise<MockChain> {
    return new MockChain(options);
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

  /** The latest FAULT, of a transaction or a dry run. */
  get lastFault(): FaultReport | undefined {
    return this.#node.inspector.lastFault;
  }

  /** Serves JSON-RPC on 127.0.0.1, to programs and to pages on localhost. Port 0 takes a free one. */
  async listen({ port = 0 }: { readonly port?: number | undefined } = {}): Promise<{
    url: string;
    webSocketUrl: string;
  }> {
    this.#requireOpen();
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
    for (let mined = 0; mined < blocks; mined++) node.mine();
  }

  /** Mines a block with this time, in milliseconds since 1970. The clock runs on from there, and cannot go back. */
  async setTime(time: number | Date): Promise<void> {
    const node = this.#requireOpen();
    const milliseconds = time instanceof Date ? time.getTime() : time;
    const what = "The time, in milliseconds and after the last block's,";
    node.time = requireWholeNumber(milliseconds, what, node.ledger.block.timestamp + 1);
    node.mine(milliseconds);
  }

  /** Moves the clock on by some milliseconds, and mines a block. */
  async advanceTime(milliseconds: number): Promise<void> {
    const { time, ledger } = this.#requireOpen();
    await this.setTime(
      Math.max(time, ledger.block.timestamp) + requireWholeNumber(milliseconds, 'The time to advance', 1),
    );
  }

  /** Sets a balance without a transaction. The token's supply and the account's votes follow it. */
  async setBalance(account: AccountId, amount: bigint, token: 'GAS' | 'NEO' = 'GAS'): Promise<void> {
    const node = this.#requireOpen();
    if (token !== 'GAS' && token !== 'NEO')
      throw new InvalidInputError(`The token is "GAS" or "NEO", not ${quote(token)}.`);
    if (typeof amount !== 'bigint' || amount < 0n) {
      throw new InvalidInputError(`A balance is a bigint of fractions, as parseUnits gives, not ${quote(amount)}.`);
    }
    node.adopt(node.ledger.withBalance(token, toScriptHash(account), amount));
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
    if (state === undefined) throw new InvalidInputError('revert() takes what snapshot() of the same chain gave.');
    this.#requireOpen().revert(state);
  }

  /** Gives source lines to a contract that is deployed or updated by other means than `deploy`. */
  addDebugInfo(debugInfo: DebugInfo): void {
    this.#node.inspector.addDebugInfo(requireDebugInfo(debugInfo));
  }

  /** Deploys a contract in a transaction that is mined at once, and gives its hash. */
  async deploy(contract: CompiledContract, { signer, data = null }: MockDeployOptions = {}): Promise<Hash160> {
    const node = this.#requireOpen();
    const sender = toWitnessSigner(signer ?? this.accounts[0]);
    const deployment = planDeployment(contract, sender.scriptHash, data);
    if (contract.debugInfo !== undefined) this.addDebugInfo(debugInfoFor(deployment.nef.script, contract.debugInfo));
    const transaction = priceCall(node, deployment.prepare(node.ledger), deployment.call, sender);
    if (transaction === undefined) throw faultError(node, 'The deployment');
    const signed = await signTransaction(transaction, sender, this.magic);
    node.adopt(deployment.prepare(node.ledger));
    if (this.#mineNow(signed).execution.state !== 'HALT') throw faultError(node, 'The deployment');
    return deployment.hash;
  }

  /** The requests that wait for `respondToOracle`, oldest first. */
  oracleRequests(): PendingOracleRequest[] {
    return this.#node.ledger.oracleRequests().map(({ id, url, filter, callbackContract, callbackMethod }) => ({
      id,
      url,
      ...(filter !== null && { filter }),
      callbackContract,
      callbackMethod,
    }));
  }

  /** Mines the oracle nodes' answer, and gives its outcome, which is a FAULT when the contract's callback fails. */
  async respondToOracle(
    id: bigint,
    { result = NO_BYTES, code = 'Success' }: OracleAnswer = {},
  ): Promise<Execution & { readonly hash: Hash256; readonly blockIndex: number }> {
    const bytes = typeof result === 'string' ? utf8ToBytes(result) : requireBytes(result, 'The result');
    const response = oracleResponse(this.#requireOpen(), toBigInt(id, 'The ID'), code, bytes);
    const { hash, height, execution } = this.#mineNow(response);
    const { logs, fault, results, stackError, ...outcome } = execution;
    return { ...outcome, hash, blockIndex: height };
  }

  /** Stops mining and serving, and saves the coverage. */
  close(): Promise<void> {
    return (this.#closing ??= this.#shutDown());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #shutDown(): Promise<void> {
    clearInterval(this.#timer);
    this.#local.close();
    await Promise.allSettled(this.#listeners.map(async (starting) => (await starting).close()));
    if (this.#coverageFolder !== undefined) await saveCoveragePart(this.#coverageFolder, this.coverage.report());
  }

  #mineNow(transaction: Transaction): Receipt {
    const node = this.#requireOpen();
    const hash = node.mineTransaction(transaction);
    const receipt = node.ledger.receipt(hash);
    if (receipt !== undefined) return receipt;
    throw new NeoError('TRANSACTION_EXPIRED', `The transactions that were waiting before ${hash} made it invalid.`);
  }

  #requireOpen(): ChainNode {
    if (this.#closing !== undefined) throw new ClosedError('The mock chain is closed.');
    return this.#node;
  }
}
