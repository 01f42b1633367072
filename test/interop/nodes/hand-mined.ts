import { type Transaction, bytesToBase64, encodeBlock, hashBlock, hashTransaction } from '../../../src/core/index.js';
import { decodeBlock } from '../../../src/core/block/block.js';
import { merkleRoot } from '../../../src/core/block/merkle.js';
import { base64ToBytes } from '../../../src/core/bytes.js';
import { signaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { NeoGo } from './neo-go.js';
import type { NeoGoSettings } from './neo-go-config.js';

/** Real nodes of one network with no consensus and no peers: the test makes the blocks, and says who gets them. */
export class HandMinedNetwork {
  readonly #nodes: NeoGo[] = [];
  readonly #blocks: string[] = [];
  #tip;

  constructor(private readonly protocol: object) {}

  get height(): number {
    return this.#tip.index;
  }

  async addNode(application: NeoGoSettings['application'] = {}) {
    const services = { Consensus: { Enabled: false }, P2PNotary: { Enabled: false }, SaveInvocations: false };
    const node = await NeoGo.start({
      fund: false,
      protocol: this.protocol,
      application: { ...services, ...application },
    });
    this.#nodes.push(node);
    this.#tip ??= decodeBlock(base64ToBytes(await node.call('getblock', 0)));
    return node;
  }

  /** Makes blocks, the first of which holds the transactions. No node has them until `deliver`. */
  async mine(count: number, transactions: Transaction[] = []) {
    const [{ validator, committee, magic }] = this.#nodes;
    for (let made = 0; made < count; made++) {
      const held = made === 0 ? transactions : [];
      const header = {
        ...this.#tip,
        index: this.#tip.index + 1,
        timestamp: Math.max(Date.now(), this.#tip.timestamp + 1),
        previousHash: hashBlock(this.#tip),
        merkleRoot: merkleRoot(held.map(hashTransaction)),
      };
      const invocation = signaturesScript([await validator.sign(signingData(hashBlock(header), magic))]);
      this.#tip = { ...header, witness: { ...committee.placeholder, invocation }, transactions: held };
      this.#blocks[header.index] = bytesToBase64(encodeBlock(this.#tip));
    }
  }

  async deliver(node: NeoGo, height = this.height) {
    for (let next = await node.call('getblockcount'); next <= height; next++) {
      await node.call('submitblock', this.#blocks[next]);
    }
  }

  async close() {
    await Promise.all(this.#nodes.map((node) => node.close()));
  }
}
