import { expect } from 'vitest';
import {
  type Transaction,
  base64ToBytes,
  bytesToBase64,
  bytesToHex,
  decodeBlock,
  encodeBlock,
  encodeTransaction,
  hashBlock,
} from '../../../src/core/index.js';
import { ZERO_HASH256 } from '../../../src/core/hash.js';
import type { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { eventually } from '../../support/eventually.js';
import { settings } from '../../unit/ledger/network.js';
import { type Code } from '../../unit/ledger/scripts.js';
import { type TransactionOptions, nextBlock, signBlock, transactionOf } from '../../unit/ledger/transactions.js';
import { NeoGo } from '../nodes/neo-go.js';

/** A real neo-go with the genesis of `settings`. One that does not mine takes blocks through `submit`. */
export function startNode({ mining, rpc = {}, protocol = {} }: { mining: boolean; rpc?: object; protocol?: object }) {
  return NeoGo.start({
    fund: false,
    blockTime: settings.blockTime,
    protocol: { StandbyCommittee: settings.committee.map(bytesToHex), ...protocol },
    application: { LogLevel: 'error', ...(!mining && { Consensus: { Enabled: false } }) },
    rpc: { SessionEnabled: false, ...rpc },
  });
}

export const submit = (node: NeoGo, block) => node.call('submitblock', bytesToBase64(encodeBlock(block)));

/** Makes the next block here, has both sides check and add it, and gives our new ledger. */
export async function mineOnBoth(node: NeoGo, ledger: Ledger, ...transactions: Promise<Transaction>[]) {
  const block = await nextBlock(ledger, await Promise.all(transactions));
  await submit(node, block);
  return ledger.importBlock(block);
}

/** Sends scripts to a mining node. Each says how it is meant to end, so that a step cannot quietly miss its point. */
export class RealChain {
  /** The scripts that ended otherwise than they were meant to. */
  readonly surprises: string[] = [];
  /** The heights of the blocks that hold our transactions. */
  readonly busyBlocks = new Set<number>();

  constructor(readonly node: NeoGo) {}

  async height(): Promise<number> {
    return (await this.node.call('getblockcount')) - 1;
  }

  async block(height: number) {
    return decodeBlock(base64ToBytes(await this.node.call('getblock', height)));
  }

  async mine(script: Code, options: TransactionOptions = {}) {
    const transaction = await transactionOf(script, { validUntilBlock: (await this.height()) + 1000, ...options });
    const { hash } = await this.node.call('sendrawtransaction', bytesToBase64(encodeTransaction(transaction)));
    const { executions } = await eventually(() => this.node.call('getapplicationlog', hash));
    const height = await this.node.call('gettransactionheight', hash);
    this.busyBlocks.add(height);
    return { hash, height, ...executions[0] };
  }

  async halts(script: Code, options?: TransactionOptions) {
    const execution = await this.mine(script, options);
    if (execution.vmstate !== 'HALT') this.surprises.push(`${execution.exception} in ${bytesToHex(script.bytes)}`);
    return execution;
  }

  /** Each script is a transaction of its own, in any order. */
  async eachHalts(scripts: Code[], options?: TransactionOptions) {
    await Promise.all(scripts.map((script) => this.halts(script, options)));
  }

  async eachFaults(scripts: Code[], options?: TransactionOptions) {
    const executions = await Promise.all(scripts.map((script) => this.mine(script, options)));
    for (const [index, { vmstate }] of executions.entries()) {
      if (vmstate !== 'FAULT') this.surprises.push(`no fault in ${bytesToHex(scripts[index].bytes)}`);
    }
  }

  async passBlocks(count: number) {
    const target = (await this.height()) + count;
    await eventually(async () => expect(await this.height()).toBeGreaterThanOrEqual(target));
  }

  /** The node mines by its clock, so only a block that we sign for it can move its time ahead. */
  async passTime(milliseconds: number) {
    await eventually(async () => {
      const last = await this.block(await this.height());
      const next = {
        ...last,
        index: last.index + 1,
        previousHash: hashBlock(last),
        timestamp: last.timestamp + milliseconds,
        merkleRoot: ZERO_HASH256,
        transactions: [],
      };
      await submit(this.node, await signBlock(next));
    });
  }
}
