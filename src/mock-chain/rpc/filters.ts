import type { BlockHeader } from '../../core/block/block.js';
import { equalBytes, utf8ToBytes } from '../../core/bytes.js';
import { quote } from '../../core/errors.js';
import { isJsonObject } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import type { Notification } from '../../core/rpc/application-log.js';
import { parameterJson } from '../../core/script/parameter-json.js';
import { asBytes } from '../../core/stack-item/convert.js';
import type { NotaryRequest } from '../../core/transaction/notary-request.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { PoolChange } from '../node/mempool.js';
import { toItem } from '../stand-in/values.js';
import { type Param, decoding, invalidParams } from './params.js';
import type { ContainedExecution } from './wire.js';

const MAX_EVENT_NAME_BYTES = 32;
const MAX_FILTER_PARAMETERS = 16;

/** What each stream announces. */
export interface Streams {
  block_added: BlockHeader;
  header_of_added_block: BlockHeader;
  transaction_added: Transaction;
  notification_from_execution: Notification;
  transaction_executed: ContainedExecution;
  mempool_event: { readonly change: PoolChange; readonly transaction: Transaction };
  notary_request_event: { readonly change: PoolChange; readonly request: NotaryRequest };
}

export type Filter<Subject> = (subject: Subject) => boolean;

/** Every field is optional, and an unknown one is refused: a misspelt filter would match everything. */
function readFields<Fields>(
  param: Param,
  shapes: { [Name in keyof Fields]: json.Shape<Fields[Name]> },
): Partial<Fields> {
  const source = param ?? {};
  if (!isJsonObject(source)) throw invalidParams('a filter must be an object');
  const unknown = Object.keys(source).find((name) => !Object.hasOwn(shapes, name));
  if (unknown !== undefined) throw invalidParams(`json: unknown field ${quote(unknown)}`);
  const optional = Object.entries<json.Shape<unknown>>(shapes).map(([name, shape]) => [name, json.optional(shape)]);
  const shape = json.object<object>(Object.fromEntries(optional) as object);
  return decoding('invalid filter', () => json.readJson(shape, source, 'it'));
}

const allows = <Value>(wanted: Value | undefined, actual: Value): boolean => wanted === undefined || wanted === actual;
const hasSigner = ({ signers }: Transaction, wanted: string | undefined): boolean =>
  signers.some(({ account }) => allows(wanted, account));

const parties = { sender: json.hash160, signer: json.hash160 };
const poolFields = { ...parties, type: json.oneOf(['added', 'removed']) };

function blockFilter(param: Param): Filter<BlockHeader> {
  const { integer } = json;
  const {
    primary,
    since = 0,
    till = Infinity,
  } = readFields(param, { primary: integer, since: integer, till: integer });
  return ({ primaryIndex, index }) => allows(primary, primaryIndex) && index >= since && index <= till;
}

export function notificationFilter(param: Param): Filter<Notification> {
  const shapes = { contract: json.hash160, name: json.string, parameters: json.array(parameterJson) };
  const { contract, name, parameters = [] } = readFields(param, shapes);
  const refuse = (problem: string): never => {
    throw invalidParams(`invalid subscription filter: ${problem}`);
  };
  if (utf8ToBytes(name ?? '').length > MAX_EVENT_NAME_BYTES)
    refuse(`a name must have at most ${MAX_EVENT_NAME_BYTES} bytes`);
  if (parameters.length > MAX_FILTER_PARAMETERS) refuse(`it has more than ${MAX_FILTER_PARAMETERS} parameters`);
  const compound = parameters.find(({ type }) => type === 'Array' || type === 'Map' || type === 'InteropInterface');
  if (compound !== undefined) refuse(`a parameter of type ${compound.type} is unsupported`);
  if (parameters.length > 0 && parameters.every(({ type }) => type === 'Any'))
    refuse('all its parameters are of type Any');
  const wanted = decoding('invalid filter', () => parameters.map((parameter) => toItem(parameter)));
  return ({ state = [], ...event }) =>
    allows(contract, event.contract) &&
    allows(name, event.eventName) &&
    state.length >= wanted.length &&
    wanted.every(
      (item, index) =>
        item.type === 'Any' || (item.type === state[index]!.type && equalBytes(asBytes(item), asBytes(state[index]))),
    );
}

/** Reads the filter of each stream. */
export const FILTERS: { readonly [Name in keyof Streams]: (param: Param) => Filter<Streams[Name]> } = {
  block_added: blockFilter,
  header_of_added_block: blockFilter,
  notification_from_execution: notificationFilter,
  transaction_added(param) {
    const { sender, signer } = readFields(param, parties);
    return (transaction) => allows(sender, transaction.signers[0]!.account) && hasSigner(transaction, signer);
  },
  transaction_executed(param) {
    const { state, container } = readFields(param, { state: json.oneOf(['HALT', 'FAULT']), container: json.hash256 });
    return (subject) => allows<string>(state, subject.execution.state) && allows(container, subject.container);
  },
  mempool_event(param) {
    const { sender, signer, type } = readFields(param, poolFields);
    return ({ change, transaction }) =>
      allows(type, change) && allows(sender, transaction.signers[0]!.account) && hasSigner(transaction, signer);
  },
  notary_request_event(param) {
    const { sender, signer, type } = readFields(param, poolFields);
    return ({ change, request }) =>
      allows(type, change) && allows(sender, request.fallback.signers[1]!.account) && hasSigner(request.main, signer);
  },
};
