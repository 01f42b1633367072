import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import {
  type ContractCall,
  GAS,
  NEO,
  bytesToBase64,
  callScript,
  encodeTransaction,
  hash160,
  multisigSigner,
  signTransaction,
} from '../../../src/core/index.js';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { key } from '../../support/keys.js';
import { goTool } from './go-tools.js';
import { MAGIC, type NeoGoSettings, neoGoConfig, validator, validatorWallet } from './neo-go-config.js';

export interface NeoGoOptions extends NeoGoSettings {
  /** Deploys the real NeoFS name service as contract 1, with the `neofs` root. */
  nns?: boolean;
  /** Off leaves the chain as its genesis block made it. */
  fund?: boolean;
}

/** A real neo-go as a single-validator chain on 127.0.0.1, in a temporary folder. */
export class NeoGo {
  readonly magic = MAGIC;
  readonly validator = validator;
  /** Holds what genesis minted, and passes committee checks. */
  readonly committee = multisigSigner(1, [validator.publicKey], [validator]);
  /** Each is given 100,000 GAS and 1,000 NEO. */
  readonly accounts = [1, 2, 3, 4, 5].map(key);
  readonly url: string;
  readonly webSocketUrl: string;
  /** What the node has printed. */
  log = '';
  #process: ChildProcess | undefined;

  private constructor(
    readonly folder: string,
    readonly rpcPort: number,
    readonly p2pPort: number,
  ) {
    this.url = `http://127.0.0.1:${rpcPort}`;
    this.webSocketUrl = `ws://127.0.0.1:${rpcPort}/ws`;
  }

  static async start({ nns = false, fund = true, ...settings }: NeoGoOptions = {}) {
    const node = new NeoGo(await mkdtemp(join(tmpdir(), 'neo-go-')), await freePort(), await freePort());
    try {
      await writeFile(join(node.folder, 'wallet.json'), JSON.stringify(validatorWallet()));
      // JSON is YAML too.
      await writeFile(node.configFile, JSON.stringify(neoGoConfig(node.folder, node.rpcPort, node.p2pPort, settings)));
      await node.launch();
      if (nns) await node.#deployNns();
      if (fund) await node.#fundAccounts();
      return node;
    } catch (cause) {
      await node.close();
      throw new Error(`neo-go did not start:\n${node.log}`, { cause });
    }
  }

  get configFile() {
    return join(this.folder, 'config.yml');
  }

  /** Starts the process, again after `stop`, on the same ports and data. */
  async launch() {
    const child = spawn(await goTool('neo-go'), ['node', '--config-file', this.configFile], { cwd: this.folder });
    const killWithParent = () => child.kill('SIGKILL');
    process.once('exit', killWithParent);
    child.once('exit', () => process.off('exit', killWithParent));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (this.log += text));
    this.#process = child;
    await eventually(() => (child.exitCode === null ? this.call('getblockcount') : undefined));
    if (child.exitCode !== null) throw new Error(`neo-go exited:\n${this.log}`);
  }

  /** `SIGKILL` loses the blocks that the node has not yet written; `SIGINT` keeps them all. */
  async stop(signal: NodeJS.Signals = 'SIGINT') {
    const child = this.#process;
    if (child === undefined || child.exitCode !== null || child.signalCode !== null) return;
    child.kill(signal);
    await once(child, 'exit');
  }

  async close() {
    await this.stop('SIGKILL');
    await rm(this.folder, { recursive: true, force: true });
  }

  /** A bare JSON-RPC call that does not pass through the client under test. Gives the wire JSON. */
  async call(method: string, ...params) {
    const body = stringifyJson({ jsonrpc: '2.0', id: 1, method, params });
    const response = await fetch(this.url, { method: 'POST', body });
    const { result, error } = Object(parseJson(await response.text(), 'the reply'));
    if (error) throw Object.assign(new Error(`${method}: ${error.message}: ${error.data}`), { rpcError: error });
    return result;
  }

  /** Mines calls that the committee signs with the Global scope, and gives their execution as wire JSON. */
  async sendAsCommittee(calls: ContractCall[]) {
    const script = callScript(calls);
    const account = this.committee.scriptHash;
    const dryRun = await this.call('invokescript', bytesToBase64(script), [{ account, scopes: 'Global' }]);
    if (dryRun.state !== 'HALT') throw new Error(dryRun.exception);
    const transaction = {
      version: 0,
      nonce: randomInt(2 ** 32),
      systemFee: BigInt(dryRun.gasconsumed) + 100_000_000n,
      networkFee: 200_000_000n,
      validUntilBlock: (await this.call('getblockcount')) + 400,
      signers: [{ account, scopes: ['Global'] as const }],
      attributes: [],
      script,
      witnesses: [],
    };
    const signed = await signTransaction(transaction, this.committee, MAGIC);
    const { hash } = await this.call('sendrawtransaction', bytesToBase64(encodeTransaction(signed)));
    const [execution] = (await eventually(() => this.call('getapplicationlog', hash))).executions;
    if (execution.vmstate !== 'HALT') throw new Error(execution.exception);
    return execution;
  }

  async #fundAccounts() {
    const transfer = (contract, to, amount) => ({
      contract,
      method: 'transfer',
      args: [hash160(this.committee.scriptHash), hash160(to), amount, null],
      failsIfFalse: 'the committee is short of funds',
    });
    await this.sendAsCommittee(
      this.accounts.flatMap(({ address }) => [transfer(GAS, address, 10n ** 13n), transfer(NEO, address, 1000n)]),
    );
  }

  async #deployNns() {
    const { nef, manifest } = await realNns();
    const roots = [['neofs', 'ops@example.org']];
    await this.sendAsCommittee([
      { contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args: [nef, manifest, [roots]] },
    ]);
  }
}

/** The files of the released NeoFS name service contract. */
export async function realNns() {
  const folder = await mkdtemp(join(tmpdir(), 'nns-'));
  try {
    await promisify(execFile)(await goTool('nns'), [folder]);
    return {
      nef: await readFile(join(folder, 'nns.nef')),
      manifest: await readFile(join(folder, 'nns.manifest.json')),
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Runs neo-go's command line, with `input` as what is typed, and gives what it printed. */
export async function neoGoCli(args: string[], { cwd, input = '' }: { cwd?: string; input?: string } = {}) {
  const running = promisify(execFile)(await goTool('neo-go'), args, { cwd, maxBuffer: 2 ** 28 });
  running.child.stdin.on('error', () => {}).end(input);
  return (await running).stdout;
}
