import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import { requireKnownOptions } from '../../core/options.js';
import type { OracleResponseCode } from '../../core/transaction/attribute.js';
import { witnessJson } from '../../core/transaction/witness.js';
import type { LocalNode } from '../../local-node/local-node.js';
import { type OracleAnswer, pendingOracleRequests } from '../../mock-chain/controls/oracle.js';
import { formatTrace } from '../../mock-chain/debug/format-trace.js';
import type { MockChain } from '../../mock-chain/mock-chain.js';
import * as read from '../../mock-chain/rpc/params.js';
import type { ControlMethod } from '../../mock-chain/rpc/server.js';
import type { Change, Changes } from './changes.js';

const MAX_BLOCKS = 10_000;
const MAX_EPOCHS = 100_000;
/** The last time that a `Date` holds. The clock cannot go back, and from 2^53 on no block could be mined. */
const MAX_TIME = 8.64e15;

function tokenOf(param: read.Param): 'GAS' | 'NEO' {
  if (param === 'GAS' || param === 'NEO') return param;
  throw new InvalidInputError('The token must be "GAS" or "NEO".');
}

function answerOf(param: read.Param): OracleAnswer {
  const fields = { body: true, result: true, code: true };
  const { body, result, code } = requireKnownOptions(param as Record<string, Json>, fields, "An oracle's answer");
  return {
    ...(body !== undefined && { body: read.text(body) }),
    ...(result !== undefined && { result: read.base64(result) }),
    ...(code !== undefined && { code: read.text(code) as OracleResponseCode }),
  };
}

/** A parameter too many is refused: it may be meant to limit what the call does. */
const taking =
  (count: number, method: ControlMethod): ControlMethod =>
  (params) => {
    if (params.length > count)
      throw new InvalidInputError(`The method takes ${count} parameters at most, not ${params.length}.`);
    return method(params);
  };

/** The methods by which programs in any language drive `neo-sdk dev`, by their names on the wire. */
export function controlMethods(chain: MockChain, changes: Changes, neofs: LocalNode): Record<string, ControlMethod> {
  const { node } = changes;
  const tip = (): Json => ({ height: chain.height, time: node.ledger.block.timestamp });
  const apply = (change: Change): Promise<void> => node.whenFetched(() => changes.apply(change));

  return {
    dev_mine: taking(1, async ([count = 1]) => {
      await chain.mine(requireWholeNumber(read.integer(count), 'The number of blocks', 0, MAX_BLOCKS));
      return tip();
    }),

    dev_settime: taking(1, async ([time]) => {
      await chain.setTime(requireWholeNumber(read.integer(time), 'The time, in milliseconds,', 0, MAX_TIME));
      return tip();
    }),

    dev_advancetime: taking(1, async ([milliseconds]) => {
      const left = MAX_TIME - node.time;
      await chain.advanceTime(requireWholeNumber(read.integer(milliseconds), 'The time to advance', 1, left));
      return tip();
    }),

    dev_snapshot: taking(0, () =>
      node.whenFetched(() => {
        changes.apply({ type: 'snapshot', time: node.time });
        return changes.latestSnapshot;
      }),
    ),

    dev_revert: taking(1, async ([snapshot]) => {
      await apply({ type: 'revert', snapshot: read.integer(snapshot) });
      return tip();
    }),

    dev_setbalance: taking(3, async ([account, amount, token = 'GAS']) => {
      await apply({
        type: 'balance',
        account: read.account(account),
        token: tokenOf(token),
        amount: read.bigInteger(amount),
      });
      return true;
    }),

    dev_setstorage: taking(3, async ([contractParam, key, value]) => {
      const contract = await node.whenFetched(() => read.contract(contractParam, node.ledger));
      await apply({
        type: 'storage',
        contract,
        key: read.base64(key),
        value: value === null ? null : read.base64(value),
      });
      return true;
    }),

    dev_impersonate: taking(1, async ([accountParam]) => {
      const account = read.account(accountParam);
      await apply({ type: 'impersonate', account });
      return witnessJson.write(chain.impersonate(account).placeholder);
    }),

    dev_oraclerequests: taking(0, async () => {
      const requests = await node.whenFetched(() => pendingOracleRequests(node));
      return requests.map(({ id, url, filter = null, callbackContract, callbackMethod }) => ({
        id,
        url,
        filter,
        callbackcontract: callbackContract,
        callbackmethod: callbackMethod,
      }));
    }),

    dev_respondtooracle: taking(2, async ([id, answer]) => {
      const { hash, state, exception = null } = await chain.respondToOracle(read.bigInteger(id), answerOf(answer));
      return { hash, vmstate: state, exception };
    }),

    dev_advanceepoch: taking(1, ([count = 1]) =>
      neofs.advanceEpoch(requireWholeNumber(read.integer(count), 'The number of epochs', 0, MAX_EPOCHS)),
    ),

    dev_trace: taking(1, async ([hash]) => formatTrace(await chain.traceTransaction(read.hash256(hash)))),
  };
}
