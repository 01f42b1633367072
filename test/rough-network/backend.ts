import { base64ToBytes } from '../../src/core/bytes.js';
import { standardRpcError } from '../../src/core/rpc/errors.js';
import { type Transaction, decodeTransaction } from '../../src/core/transaction/transaction.js';
import type { Ledger } from '../../src/mock-chain/ledger/index.js';
import { TRACEABLE_BLOCKS, nodeOver } from './chain.js';
import { type CsharpOptions, csharpNode } from './csharp-node.js';
import { type Handler, jsonRpc } from './gateway.js';

export interface BackendTraits {
  /** How many blocks it stays behind. With `Infinity` it is stuck for good. */
  lag: number;
  /** Speaks as the C# node, with these settings. */
  csharp?: CsharpOptions;
  /** neo-go with RemoveUntraceableBlocks. */
  prunes?: boolean;
}

const UNKNOWN = {
  getblock: 'RPC_UNKNOWN_BLOCK',
  getblockheader: 'RPC_UNKNOWN_BLOCK',
  getblocknotifications: 'RPC_UNKNOWN_BLOCK',
  getrawtransaction: 'RPC_UNKNOWN_TRANSACTION',
  gettransactionheight: 'RPC_UNKNOWN_TRANSACTION',
  getapplicationlog: 'RPC_UNKNOWN_SCRIPT_CONTAINER',
};

/**
 * neo-go's DeleteBlock (pkg/core/dao/dao.go) takes a block's header, transactions and logs, and removeOldTransfers
 * (pkg/core/blockchain.go) its transfers. A real node does so in rounds; this one at the first moment that it may.
 */
export function pruning(transport, ledgerOf: () => Ledger) {
  return {
    async request(method, params) {
      const ledger = ledgerOf();
      const oldest = ledger.height - TRACEABLE_BLOCKS + 1;
      if (method in UNKNOWN) {
        const [id] = params;
        const height = (typeof id === 'string' && ledger.receipt(id)?.height) || ledger.at(id)?.height;
        if (height < oldest) throw standardRpcError(UNKNOWN[method]);
      }
      const result = await transport.request(method, params);
      if (method === 'getversion') return { ...result, application: { removeuntraceableblocks: true } };
      if (method !== 'getnep17transfers') return result;
      const isKept = ({ blockindex }) => blockindex >= oldest;
      return { ...result, sent: result.sent.filter(isKept), received: result.received.filter(isKept) };
    },
  };
}

/** One node behind the balancer, with its own height, memory pool and sessions. */
export class Backend {
  isStalled = false;
  isDown = false;
  answer: Handler;
  #node;

  constructor(
    readonly traits: BackendTraits,
    ledger: Ledger,
    private readonly relay: (transaction: Transaction, from: Backend) => void,
  ) {
    this.restart(ledger);
  }

  get height() {
    return this.#node.ledger.height;
  }

  /** Forgets the pool and the sessions. */
  restart(ledger: Ledger) {
    const { node, transport } = nodeOver(ledger);
    this.#node = node;
    const relaying = {
      request: async (method, params) => {
        const result = await transport.request(method, params);
        if (method === 'sendrawtransaction') this.relay(decodeTransaction(base64ToBytes(params[0])), this);
        return result;
      },
    };
    const { csharp, prunes } = this.traits;
    const kept = prunes ? pruning(relaying, () => node.ledger) : relaying;
    this.answer = jsonRpc(csharp ? csharpNode(kept, csharp) : kept);
  }

  follow(tip: Ledger) {
    const height = tip.height - this.traits.lag;
    if (!this.isStalled && !this.isDown && height > this.height) this.#node.adopt(tip.at(height));
  }
}
