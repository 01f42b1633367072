import { type AccountId, toScriptHash } from '../../core/address.js';
import { bytesToHex, requireBytes } from '../../core/bytes.js';
import { DecodeError, NeoError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { standardRpcError } from '../../core/rpc/errors.js';
import { hash160 } from '../../core/script/parameter.js';
import type { WaitOptions } from '../../core/wait.js';
import { ExecutionError } from '../errors.js';
import { laterParts } from '../load-later.js';
import { type Connection, ask } from './connection.js';
import { read } from './invocations.js';
import { fieldOf, listOf, lowerCased, mapOf } from './reply-shapes.js';
import type { Nep11TransferRecord, TransferHistoryOptions, TransferRecord } from './transfer-history.js';

/** A token that an account holds. Older nodes give only its hash. */
export interface HeldToken {
  readonly contract: Hash160;
  readonly name?: string;
  readonly symbol?: string;
  readonly decimals?: number;
}

/** An account's balance of a fungible token. */
export interface Nep17Balance extends HeldToken {
  readonly amount: bigint;
  readonly lastUpdatedBlock: number;
}

/** An account's tokens of one NEP-11 contract. */
export interface Nep11Balance extends HeldToken {
  readonly tokens: readonly {
    readonly tokenId: Uint8Array;
    readonly amount: bigint;
    readonly lastUpdatedBlock: number;
  }[];
  /**
   * Set on every entry when the node may have cut the list, leaving out tokens or whole contracts. `tokensOf` of a
   * `Nep11` gives all of an account's tokens of one contract.
   */
  readonly truncated?: true;
}

const tokenFields: json.FieldShapes<HeldToken> = {
  contract: ['assethash', json.hash160],
  name: json.optional(json.string),
  symbol: json.optional(json.string),
  decimals: json.optional(json.integer),
};
const amountFields = { amount: json.bigint, lastUpdatedBlock: json.integer };
const nep17BalancesJson = fieldOf('balance', listOf(lowerCased<Nep17Balance>({ ...tokenFields, ...amountFields })));
const heldTokens = listOf(lowerCased({ tokenId: json.hex, ...amountFields }));
const nep11BalancesJson = fieldOf(
  'balance',
  listOf(lowerCased<Omit<Nep11Balance, 'truncated'>>({ ...tokenFields, tokens: heldTokens })),
);

/** A C# node's `MaxResults`, unless it is set. */
const CSHARP_LIMIT = 1000;
/** How many tokens in all a node lists by default: neo-go's `MaxNEP11Tokens`, and the above. */
const NEP11_LIMITS = [100, CSHARP_LIMIT];

const TEXT_PROPERTIES = ['name', 'description', 'image', 'tokenURI'];
const propertiesJson = mapOf(json.string, (name) =>
  json.nullable<string | Uint8Array>(TEXT_PROPERTIES.includes(name) ? json.string : json.base64),
);

export async function getNep17Balances(
  rpc: Connection,
  account: AccountId,
  options?: WaitOptions,
): Promise<readonly Nep17Balance[]> {
  const balances = await ask(rpc, 'getnep17balances', [toScriptHash(account)], nep17BalancesJson, options);
  if (balances.length !== CSHARP_LIMIT) return balances;
  const message = `The node listed ${CSHARP_LIMIT} tokens, which is the most that it gives. Read balanceOf of each token.`;
  throw new NeoError('LIST_TRUNCATED', message);
}

/** Nodes cut the list without a word, at a limit that they do not tell. The last contract's own count shows it. */
async function mayBeCut(
  rpc: Connection,
  account: AccountId,
  balances: readonly Nep11Balance[],
  options?: WaitOptions,
): Promise<boolean> {
  const last = balances.at(-1);
  if (last === undefined) return false;
  if (NEP11_LIMITS.includes(balances.reduce((count, { tokens }) => count + tokens.length, 0))) return true;
  const call = { contract: last.contract, method: 'balanceOf', args: [hash160(account)] };
  const owned = await read(rpc, call, options).catch(ignoreFault);
  return owned?.type === 'Integer' && owned.value > last.tokens.reduce((sum, { amount }) => sum + amount, 0n);
}

/** Anyone can send an account a token whose contract faults, and that must not hide the account's other tokens. */
function ignoreFault(error: unknown): undefined {
  if (error instanceof ExecutionError || error instanceof DecodeError) return undefined;
  throw error;
}

export async function getNep11Balances(
  rpc: Connection,
  account: AccountId,
  options?: WaitOptions,
): Promise<readonly Nep11Balance[]> {
  const balances = await ask(rpc, 'getnep11balances', [toScriptHash(account)], nep11BalancesJson, options);
  if (!(await mayBeCut(rpc, account, balances, options))) return balances;
  return balances.map((balance) => ({ ...balance, truncated: true }));
}

export async function getNep11Properties(
  rpc: Connection,
  contract: AccountId,
  tokenId: Uint8Array,
  options?: WaitOptions,
): Promise<ReadonlyMap<string, string | Uint8Array | null>> {
  const params = [toScriptHash(contract), bytesToHex(requireBytes(tokenId, 'A token ID'))];
  const properties = await ask(rpc, 'getnep11properties', params, propertiesJson, options);
  if (properties.size > 0) return properties;
  // A C# node gives no properties where the contract faults, as for a token that does not exist. neo-go gives this error.
  await read(rpc, { contract, method: 'properties', args: [tokenId] }, options).catch((cause: unknown) => {
    throw cause instanceof ExecutionError ? standardRpcError('RPC_EXECUTION_FAILED', cause.message, { cause }) : cause;
  });
  return properties;
}

export async function getUnclaimedGas(rpc: Connection, account: AccountId, options?: WaitOptions): Promise<bigint> {
  return ask(rpc, 'getunclaimedgas', [toScriptHash(account)], fieldOf('unclaimed', json.bigint), options);
}

export async function* getNep17Transfers(
  rpc: Connection,
  account: AccountId,
  options: TransferHistoryOptions = {},
): AsyncIterable<TransferRecord> {
  const { readHistory, nep17HistoryJson } = await laterParts();
  yield* readHistory(rpc, 'getnep17transfers', nep17HistoryJson, account, options);
}

export async function* getNep11Transfers(
  rpc: Connection,
  account: AccountId,
  options: TransferHistoryOptions = {},
): AsyncIterable<Nep11TransferRecord> {
  const { readHistory, nep11HistoryJson } = await laterParts();
  yield* readHistory(rpc, 'getnep11transfers', nep11HistoryJson, account, options);
}
