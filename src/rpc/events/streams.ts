import { type AccountId, toScriptHash } from '../../core/address.js';
import type { Block, BlockHeader } from '../../core/block/block.js';
import { blockHeaderJson, blockJson } from '../../core/block/json.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type Execution, executionJson } from '../../core/rpc/application-log.js';
import { transactionJson } from '../../core/transaction/json.js';
import { type NotaryRequest, notaryRequestJson } from '../../core/transaction/notary-request.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { heightParam } from '../client/references.js';
import { type Criteria, type Filter, compileFilter, equalTo } from './filter.js';
import {
  type ChainNotification,
  type NotificationFilter,
  chainNotificationJson,
  notificationFilter,
  withContainer,
} from './notifications.js';

/** Picks blocks by the validator that proposed them, and by height with both ends included. */
export interface BlockFilter {
  readonly primary?: number;
  readonly since?: number;
  readonly till?: number;
}

/** Picks transactions by who pays for them, and by any one of their signers. */
export interface TransactionFilter {
  readonly sender?: AccountId;
  readonly signer?: AccountId;
}

/** Picks changes of a pool. A notary request's `sender` made the request, and its `signer` signs the main transaction. */
export interface PoolFilter extends TransactionFilter {
  readonly type?: 'added' | 'removed';
}

/** Picks executions by how they ended, and by the hash of their transaction or block. */
export interface ExecutionFilter {
  readonly state?: 'HALT' | 'FAULT';
  readonly container?: string;
}

/** The streams that can be subscribed to, each with its filter and its events. */
export interface EventStreams {
  block_added: { filter: BlockFilter; event: Block };
  header_of_added_block: { filter: BlockFilter; event: BlockHeader };
  transaction_added: { filter: TransactionFilter; event: Transaction };
  notification_from_execution: { filter: NotificationFilter; event: ChainNotification };
  transaction_executed: { filter: ExecutionFilter; event: Execution & { readonly container: Hash256 } };
  notary_request_event: {
    filter: PoolFilter;
    event: { readonly type: 'added' | 'removed'; readonly request: NotaryRequest };
  };
  mempool_event: {
    filter: PoolFilter;
    event: { readonly type: 'added' | 'removed'; readonly transaction: Transaction };
  };
}

interface Stream<Fields, Event> {
  readonly shape: json.Shape<Event>;
  readonly compile: (fields: Fields) => Filter<Event>;
}

const stream = <Fields extends object, Event>(
  shape: json.Shape<Event>,
  criteria: Criteria<Fields, NoInfer<Event>>,
): Stream<Fields, Event> => ({ shape, compile: (fields) => compileFilter(fields, criteria) });

function choice(value: string, field: string, allowed: readonly string[]): string {
  if (allowed.includes(value)) return value;
  throw new InvalidInputError(`${field} must be ${allowed.join(' or ')}, not ${quote(value)}.`);
}

const blockCriteria: Criteria<BlockFilter, BlockHeader> = {
  primary: (primary) => equalTo(requireWholeNumber(primary, 'primary', 0, 255), (block) => block.primaryIndex),
  since: (since) => ({ json: heightParam(since), matches: ({ index }) => index >= since }),
  till: (till) => ({ json: heightParam(till), matches: ({ index }) => index <= till }),
};

function transactionCriteria<Event>(
  transactionOf: (event: Event) => Transaction,
  senderOf = (event: Event): string | undefined => transactionOf(event).signers[0]?.account,
): Criteria<TransactionFilter, Event> {
  return {
    sender: (sender) => equalTo(toScriptHash(sender), senderOf),
    signer(signer) {
      const hash = toScriptHash(signer);
      return { json: hash, matches: (event) => transactionOf(event).signers.some(({ account }) => account === hash) };
    },
  };
}

type EventOf<Name extends keyof EventStreams> = EventStreams[Name]['event'];
type StreamOf<Name extends keyof EventStreams> = Stream<EventStreams[Name]['filter'], EventOf<Name>>;

const POOL_CHANGES = ['added', 'removed'] as const;
const change = json.oneOf(POOL_CHANGES);
const type = (wanted: string): Filter<{ readonly type: string }> =>
  equalTo(choice(wanted, 'type', POOL_CHANGES), (event) => event.type);

const STREAMS: { readonly [Name in keyof EventStreams]: StreamOf<Name> } = {
  block_added: stream<BlockFilter, Block>(blockJson, blockCriteria),
  header_of_added_block: stream(blockHeaderJson, blockCriteria),
  transaction_added: stream(
    transactionJson,
    transactionCriteria((transaction: Transaction) => transaction),
  ),
  notification_from_execution: { shape: chainNotificationJson, compile: notificationFilter },
  transaction_executed: stream<ExecutionFilter, EventOf<'transaction_executed'>>(withContainer(executionJson), {
    state: (state) => equalTo(choice(state, 'state', ['HALT', 'FAULT']), (execution) => execution.state),
    container: (hash) => equalTo(parseHash256(hash), (execution) => execution.container),
  }),
  notary_request_event: stream<PoolFilter, EventOf<'notary_request_event'>>(
    json.object({ type: change, request: ['notaryrequest', notaryRequestJson] }),
    {
      type,
      ...transactionCriteria<EventOf<'notary_request_event'>>(
        ({ request }) => request.main,
        ({ request }) => request.fallback.signers[1]?.account,
      ),
    },
  ),
  mempool_event: stream<PoolFilter, EventOf<'mempool_event'>>(
    json.object({ type: change, transaction: transactionJson }),
    {
      type,
      ...transactionCriteria<EventOf<'mempool_event'>>(({ transaction }) => transaction),
    },
  ),
};

/** What to subscribe to on the node, and the wanted events in each message of the stream that it ends up on. */
export interface Source<Event> {
  readonly params: readonly Json[];
  readonly eventsOf: (payload: Json | undefined, stream: string) => readonly Event[];
}

export function sourceOf<Name extends keyof EventStreams>(
  name: Name,
  fields: EventStreams[Name]['filter'],
): Source<EventOf<Name>> {
  const { shape, compile } = STREAMS[choice(name, 'The stream', Object.keys(STREAMS)) as Name];
  const { json: filter, matches } = compile(fields);
  const what = `an event of ${name}`;
  return {
    params: filter === undefined ? [name] : [name, filter],
    eventsOf(payload, stream) {
      if (stream === name) return [json.readJson(shape, payload, what)].filter(matches);
      // The hub has had to take executions in place of notifications.
      const { state, container, notifications } = json.readJson(STREAMS.transaction_executed.shape, payload, what);
      const events = notifications.map((event) => ({ ...event, container }) as EventOf<Name>);
      return state === 'HALT' ? events.filter(matches) : [];
    },
  };
}
