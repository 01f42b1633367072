import { toAddress } from '../../../core/address.js';
import { bytesToBase64, bytesToHex } from '../../../core/bytes.js';
import type { ContractState } from '../../../core/contract/state.js';
import { DecodeError, NeoError, messageOf } from '../../../core/errors.js';
import { type Hash160, ZERO_HASH160 } from '../../../core/hash.js';
import type { Json, JsonObject } from '../../../core/json/text.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { callScript } from '../../../core/script/call.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import { type Argument, hash160 } from '../../../core/script/parameter.js';
import { asBytes, asInteger, asNumber, asPairs, asString } from '../../../core/stack-item/convert.js';
import type { StackItem } from '../../../core/stack-item/item.js';
import type { Ledger, TestOutcome } from '../../ledger/index.js';
import * as read from '../params.js';
import { type TokenStandard, possibleTokens } from '../possible-tokens.js';
import { take } from '../sessions.js';
import { type HistoryEntry, MAX_TOKEN_ID_BYTES, historyOf } from '../transfer-history.js';
import { testTransaction } from './invocations.js';
import type { Method, MethodContext, Methods } from './method.js';

const READ_GAS_LIMIT = 3n * 10n ** 8n;
const MAX_LISTED_TOKENS = 100;
const MAX_TRANSFERS_PAGE = 1000;
const WEEK = 7 * 24 * 3600 * 1000;
const TEXT_PROPERTIES = ['description', 'image', 'name', 'tokenURI'];

const lenientText = new TextDecoder();

function run(context: MethodContext, contract: Hash160, method: string, ...args: Argument[]): TestOutcome {
  const script = callScript({ contract, method, args, callFlags: CallFlags.ReadOnly });
  const outcome = context.ledger.invoke({
    transaction: testTransaction(script, undefined, context),
    gasLimit: READ_GAS_LIMIT,
  });
  if (outcome.state === 'HALT') return outcome;
  throw new DecodeError(outcome.exception!);
}

const call = (...args: Parameters<typeof run>): StackItem | undefined => run(...args).stack?.[0];

/** What a contract gets wrong is left out of the answer. */
function unlessBroken<Item>(produce: () => Item[]): Item[] {
  try {
    return produce();
  } catch (error) {
    if (error instanceof NeoError) return [];
    throw error;
  }
}

function balances(
  standard: TokenStandard,
  describe: (token: ContractState, account: Hash160, context: MethodContext) => JsonObject[],
): Method {
  return ([accountParam], context) => {
    const account = read.account(accountParam);
    const tokens = possibleTokens(standard, account, context.ledger).filter(({ manifest }) =>
      manifest.supportedstandards.includes(standard),
    );
    const balance = tokens.flatMap((token) =>
      unlessBroken(() =>
        describe(token, account, context).map((holding) => ({
          assethash: token.hash,
          name: token.manifest.name,
          symbol: asString(call(context, token.hash, 'symbol')),
          decimals: String(asNumber(call(context, token.hash, 'decimals'))),
          ...holding,
        })),
      ),
    );
    return { balance, address: toAddress(account) };
  };
}

function lastUpdated(token: Hash160, account: Hash160, ledger: Ledger): number {
  for (const { asset, height } of historyOf(account, ledger)) if (asset === token) return height;
  return ledger.firstHeight;
}

function fungibleHolding({ hash }: ContractState, account: Hash160, context: MethodContext): JsonObject[] {
  const amount = asInteger(call(context, hash, 'balanceOf', hash160(account)));
  return amount === 0n
    ? []
    : [{ amount: String(amount), lastupdatedblock: lastUpdated(hash, account, context.ledger) }];
}

function uniqueHoldings({ hash, manifest }: ContractState, account: Hash160, context: MethodContext): JsonObject[] {
  const iterator = run(context, hash, 'tokensOf', hash160(account)).iterators.get(0);
  const ids = iterator === undefined ? [] : take(iterator, MAX_LISTED_TOKENS);
  if (ids.length === 0) return [];
  const divisible = manifest.abi.methods.some(
    ({ name, parameters }) => name === 'balanceOf' && parameters.length === 2,
  );
  const lastupdatedblock = lastUpdated(hash, account, context.ledger);
  const tokens = ids.flatMap((item) =>
    unlessBroken(() => {
      const id = asBytes(item);
      const amount = divisible ? asInteger(call(context, hash, 'balanceOf', hash160(account), id)) : 1n;
      const listed = amount !== 0n && id.length <= MAX_TOKEN_ID_BYTES;
      return listed ? [{ tokenid: bytesToHex(id), amount: String(amount), lastupdatedblock }] : [];
    }),
  );
  return [{ tokens }];
}

function transferWire({ timestamp, asset, counterparty, tokenId, change, height, container }: HistoryEntry): Json {
  return {
    timestamp,
    assethash: asset,
    ...(counterparty !== ZERO_HASH160 && { transferaddress: toAddress(counterparty) }),
    ...(tokenId && { tokenid: bytesToHex(tokenId) }),
    amount: String(change < 0n ? -change : change),
    blockindex: height,
    transfernotifyindex: 0,
    txhash: container,
  };
}

function transfers(unique: boolean): Method {
  return ([accountParam, ...rest], { node, ledger }) => {
    const account = read.account(accountParam);
    const now = Math.max(node.time, ledger.block.timestamp);
    const [start = now - WEEK, end = now, limit = MAX_TRANSFERS_PAGE, page = 0] = rest.map(read.integer);
    if (limit < 1 || limit > MAX_TRANSFERS_PAGE || page < 0) {
      throw read.invalidParams(
        `malformed timestamps/limit: the limit must be from 1 to ${MAX_TRANSFERS_PAGE}, and pages start at 0`,
      );
    }
    const sent: Json[] = [];
    const received: Json[] = [];
    let position = 0;
    for (const entry of historyOf(account, ledger)) {
      if (entry.timestamp < start || position >= (page + 1) * limit) break;
      if (entry.timestamp > end || (entry.tokenId !== undefined) !== unique) continue;
      const list = entry.change > 0n ? received : sent;
      if (position >= page * limit) list.push(transferWire(entry));
      position++;
    }
    return { sent, received, address: toAddress(account) };
  };
}

function propertyWire({ key, value }: { key: StackItem; value: StackItem }): [string, Json][] {
  const name = lenientText.decode(asBytes(key));
  if (TEXT_PROPERTIES.includes(name)) return [[name, lenientText.decode(asBytes(value))]];
  return [[name, value.type === 'Any' ? null : bytesToBase64(asBytes(value))]];
}

export const tokenMethods: Methods = {
  getnep17balances: balances('NEP-17', fungibleHolding),
  getnep11balances: balances('NEP-11', uniqueHoldings),
  getnep17transfers: transfers(false),
  getnep11transfers: transfers(true),

  getnep11properties([contractParam, idParam], context) {
    const contract = read.account(contractParam);
    const id = read.hex(idParam);
    try {
      const pairs = asPairs(call(context, contract, 'properties', id));
      return Object.fromEntries(pairs.flatMap((pair) => unlessBroken(() => propertyWire(pair))));
    } catch (cause) {
      throw standardRpcError('RPC_EXECUTION_FAILED', `Failed to get NEP-11 properties: ${messageOf(cause)}`, { cause });
    }
  },
};
