import { blockHeaderJson, blockJson } from '../../core/block/json.js';
import { quote } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import { standardRpcError } from '../../core/rpc/errors.js';
import { transactionJson } from '../../core/transaction/json.js';
import { notaryRequestJson } from '../../core/transaction/notary-request.js';
import type { Ledger } from '../ledger/index.js';
import type { ChainNode, NodeEvent } from '../node/chain-node.js';
import { FILTERS, type Filter, type Streams } from './filters.js';
import * as read from './params.js';
import { eventsOf, executionWire, executionsOf, notificationWire } from './wire.js';

const MAX_FEEDS = 16;

interface Feed {
  readonly stream: keyof Streams;
  readonly filter: Filter<never>;
}

/** The subscriptions of one connection. An event that matches several of them is sent once. */
export class Subscriber {
  readonly #feeds = new Array<Feed | undefined>(MAX_FEEDS).fill(undefined);

  constructor(
    private readonly node: ChainNode,
    private readonly send: (method: string, params: readonly Json[]) => void,
  ) {
    node.listeners.add(this.#hear);
  }

  subscribe([name, filterParam]: readonly Json[]): Json {
    const stream = read.text(name) as keyof Streams;
    if (!Object.hasOwn(FILTERS, stream)) throw read.invalidParams(`there is no stream named ${quote(stream)}`);
    const filter = FILTERS[stream](filterParam);
    const id = this.#feeds.indexOf(undefined);
    if (id < 0) throw standardRpcError('RPC_INTERNAL_ERROR', 'maximum number of subscriptions is reached');
    this.#feeds[id] = { stream, filter };
    return String(id);
  }

  unsubscribe([idParam]: readonly Json[]): Json {
    const id = read.integer(idParam);
    if (this.#feeds[id] === undefined) throw read.invalidParams(`there is no subscription ${id}`);
    this.#feeds[id] = undefined;
    return true;
  }

  close(): void {
    this.node.listeners.delete(this.#hear);
  }

  readonly #hear = (event: NodeEvent): void => {
    if (event.kind === 'block') {
      this.#offerBlock(event.ledger);
      return;
    }
    if (event.kind === 'revert') return;
    const type = event.change;
    if (event.kind === 'mempool') {
      this.#offer('mempool_event', event, () => ({ type, transaction: transactionJson.write(event.transaction) }));
    } else {
      this.#offer('notary_request_event', event, () => ({
        type,
        notaryrequest: notaryRequestJson.write(event.request),
      }));
    }
  };

  #offerBlock(ledger: Ledger): void {
    const { block } = ledger;
    executionsOf(ledger).forEach((subject, index) => {
      const { container, execution } = subject;
      this.#offer('transaction_executed', subject, () => ({ container, ...executionWire(execution) }));
      for (const event of eventsOf(execution)) {
        this.#offer('notification_from_execution', event, () => ({ container, ...notificationWire(event) }));
      }
      const transaction = block.transactions[index - 1];
      if (transaction !== undefined)
        this.#offer('transaction_added', transaction, () => transactionJson.write(transaction));
    });
    this.#offer('header_of_added_block', block, () => blockHeaderJson.write(block));
    this.#offer('block_added', block, () => blockJson.write(block));
  }

  #offer<Name extends keyof Streams>(stream: Name, subject: Streams[Name], write: () => Json): void {
    if (this.#feeds.some((feed) => feed?.stream === stream && feed.filter(subject as never)))
      this.send(stream, [write()]);
  }
}
