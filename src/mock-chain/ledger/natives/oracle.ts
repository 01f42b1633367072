import { utf8ToBytes } from '../../../core/bytes.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { ZERO_HASH256, hashToBytes } from '../../../core/hash.js';
import { callScript } from '../../../core/script/call.js';
import { ORACLE_RESPONSE_CODES } from '../../../core/transaction/attribute.js';
import type { VmItem } from '../../../vm/items.js';
import { attributesOf } from '../attributes.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { requireCommittee } from '../engine/witness.js';
import { deserialize, serialize } from '../formats/item-binary.js';
import { fitsInt64 } from '../formats/operands.js';
import { findTransaction } from '../origin.js';
import { demand } from '../refusal.js';
import { ROLES } from '../settings.js';
import { keyAccount } from '../state/accounts.js';
import { ONE_GAS, gasBooks } from '../state/balances.js';
import { bare } from '../state/contract.js';
import { designatedNodes } from '../state/designations.js';
import { table } from '../state/native-ids.js';
import { addRequest, findRequest, removeRequest } from '../state/oracle-requests.js';
import { any, integer, orNull, text } from './kinds.js';
import { callsOut, defineNative, method, notifies, pure, reads, writes } from './native.js';
import { mint } from './token.js';

const ORACLE = NATIVE_HASHES.OracleContract;
const PRICE = table('OracleContract', 5)();
const NEXT_ID = table('OracleContract', 9)();
const TOO_BIG = 'some of the arguments are invalid';
const UNKNOWN_REQUEST = 'oracle request not found';

/** The only script that a transaction with an oracle's response may have. */
export const ORACLE_RESPONSE_SCRIPT: Uint8Array = callScript({ contract: ORACLE, method: 'finish' });

interface RequestArguments {
  readonly url: string;
  readonly filter: string | null;
  readonly callback: string;
  readonly userData: VmItem;
  readonly gasForResponse: bigint;
}

function request({ url, filter, callback, userData, gasForResponse }: RequestArguments, engine: Engine): void {
  const { state, scope } = engine;
  const fits = (value: string | null, maxBytes: number): boolean => Buffer.byteLength(value ?? '') <= maxBytes;
  demand(fitsInt64(gasForResponse), 'gas argument must be an int64');
  engine.chargeDatoshi(state.getInteger(PRICE), ` executing ${bare(ORACLE)}/request`);
  demand(fits(url, 256) && fits(filter, 128) && fits(callback, 32), TOO_BIG);
  demand(gasForResponse >= ONE_GAS / 10n, 'not enough gas for response');
  demand(!callback.startsWith('_'), "disallowed callback method (starts with '_')");
  // The contract holds what the response will cost, since it is that transaction's sender.
  engine.chargeDatoshi(gasForResponse, ' minting reward for Oracle request');
  mint(engine, gasBooks, ORACLE, gasForResponse);
  const id = state.getInteger(NEXT_ID);
  state.putInteger(NEXT_ID, id + 1n);
  demand(state.contract(scope.caller), 'key not found');
  const serialized = serialize(userData);
  demand(serialized.length <= 512, TOO_BIG);
  const filterItem = filter === null ? null : utf8ToBytes(filter);
  engine.notify(ORACLE, 'OracleRequest', [id, hashToBytes(scope.caller), utf8ToBytes(url), filterItem]);
  // A request made by a callback keeps the signers of the first one.
  const [response] = attributesOf(engine.transaction, 'OracleResponse');
  addRequest(state, {
    id,
    originalTransaction: response
      ? (findRequest(state, response.id)?.originalTransaction ?? ZERO_HASH256)
      : engine.environment.containerHash(),
    gasForResponse,
    url,
    filter,
    callbackContract: scope.caller,
    callbackMethod: callback,
    userData: serialized,
  });
}

function* finish(_: unknown, engine: Engine): Calling<void> {
  const { state, transaction } = engine;
  demand(engine.vm.frames.length === 2, "'Oracle.finish' called from non-entry script");
  demand(engine.invocationCounts.get(ORACLE) === 1, "'Oracle.finish' called multiple times");
  const [response] = attributesOf(transaction, 'OracleResponse');
  demand(response, 'oracle response not found');
  const pending = findRequest(state, response.id);
  demand(pending, UNKNOWN_REQUEST);
  engine.notify(ORACLE, 'OracleResponse', [response.id, hashToBytes(pending.originalTransaction)]);
  const original = findTransaction(engine.environment.history, pending.originalTransaction);
  demand(original, UNKNOWN_REQUEST);
  const contract = state.contract(pending.callbackContract);
  demand(contract, 'key not found');
  const { url, userData, callbackMethod } = pending;
  const args = [utf8ToBytes(url), deserialize(userData), ORACLE_RESPONSE_CODES[response.code], response.result];
  engine.signers = original.transaction.signers;
  yield { caller: ORACLE, contract, method: callbackMethod, args };
  engine.signers = transaction.signers;
}

/** A request ends with its response, even one that faulted. The nodes are paid in turn. */
function closeAnswered(engine: Engine): void {
  const { state, block } = engine;
  const answered = block.transactions.flatMap((transaction) =>
    attributesOf(transaction, 'OracleResponse').flatMap(({ id }) => {
      const pending = findRequest(state, id);
      if (pending !== undefined) removeRequest(state, pending);
      return pending?.id ?? [];
    }),
  );
  if (answered.length === 0) return;
  designatedNodes(state, ROLES.Oracle, block.index).forEach((node, place, nodes) => {
    const count = answered.filter((id) => id % BigInt(nodes.length) === BigInt(place)).length;
    mint(engine, gasBooks, keyAccount(node), BigInt(count) * state.getInteger(PRICE));
  });
}

export const oracleContract = defineNative({
  name: 'OracleContract',
  standards: ['NEP-30'],
  methods: [
    method(
      'request',
      { url: text, filter: orNull(text), callback: text, userData: any, gasForResponse: integer },
      'Void',
      notifies(0),
      request,
    ),
    method('finish', {}, 'Void', callsOut(0), finish),
    method(
      'verify',
      {},
      'Boolean',
      pure(1 << 15),
      (_, engine) => attributesOf(engine.transaction, 'OracleResponse').length > 0,
    ),
    method('getPrice', {}, 'Integer', reads(), (_, { state }) => state.getInteger(PRICE)),
    method('setPrice', { price: integer }, 'Void', writes(), ({ price }, engine) => {
      demand(price > 0n && fitsInt64(price), 'invalid register price');
      requireCommittee(engine);
      engine.state.putInteger(PRICE, price);
    }),
  ],
  events: {
    OracleRequest: { Id: 'Integer', RequestContract: 'Hash160', Url: 'String', Filter: 'String' },
    OracleResponse: { Id: 'Integer', OriginalTx: 'Hash256' },
  },
  initialize({ state }) {
    state.putInteger(NEXT_ID, 0);
    state.putInteger(PRICE, ONE_GAS / 2n);
  },
  postPersist: closeAnswered,
});
