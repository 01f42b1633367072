import { type AccountId, toAddress, toScriptHash } from '../../core/address.js';
import { bytesToHex, requireBytes } from '../../core/bytes.js';
import type { Hash160 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import type { WaitOptions } from '../../core/wait.js';
import { fieldOf, listOf, lowerCased, mapOf } from './reply-shapes.js';
import { StorageMethods } from './storage.js';
import {
  type Nep11TransferRecord,
  type TransferHistoryOptions,
  type TransferRecord,
  nep11HistoryJson,
  nep17HistoryJson,
  readHistory,
} from './transfer-history.js';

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
const nep11BalancesJson = fieldOf('balance', listOf(lowerCased<Nep11Balance>({ ...tokenFields, tokens: heldTokens })));

const TEXT_PROPERTIES = ['name', 'description', 'image', 'tokenURI'];
const propertiesJson = mapOf(json.string, (name) =>
  json.nullable<string | Uint8Array>(TEXT_PROPERTIES.includes(name) ? json.string : json.base64),
);

/** What a node tracks of each account's tokens. */
export abstract class TokenMethods extends StorageMethods {
  async getNep17Balances(account: AccountId, options?: WaitOptions): Promise<readonly Nep17Balance[]> {
    return this.call('getnep17balances', [toAddress(account)], nep17BalancesJson, options);
  }

  async getNep11Balances(account: AccountId, options?: WaitOptions): Promise<readonly Nep11Balance[]> {
    return this.call('getnep11balances', [toAddress(account)], nep11BalancesJson, options);
  }

  /** A token's properties. `name`, `description`, `image` and `tokenURI` are text, and the rest are bytes. */
  async getNep11Properties(
    contract: AccountId,
    tokenId: Uint8Array,
    options?: WaitOptions,
  ): Promise<ReadonlyMap<string, string | Uint8Array | null>> {
    const params = [toScriptHash(contract), bytesToHex(requireBytes(tokenId, 'A token ID'))];
    return this.call('getnep11properties', params, propertiesJson, options);
  }

  /** The GAS that an account's NEO has earned and that its next NEO transfer claims. */
  async getUnclaimedGas(account: AccountId, options?: WaitOptions): Promise<bigint> {
    return this.call('getunclaimedgas', [toAddress(account)], fieldOf('unclaimed', json.bigint), options);
  }

  /** An account's NEP-17 transfers, newest block first. */
  getNep17Transfers(account: AccountId, options?: TransferHistoryOptions): AsyncIterable<TransferRecord> {
    return this.#history('getnep17transfers', nep17HistoryJson, account, options);
  }

  /** An account's NEP-11 transfers, newest block first. */
  getNep11Transfers(account: AccountId, options?: TransferHistoryOptions): AsyncIterable<Nep11TransferRecord> {
    return this.#history('getnep11transfers', nep11HistoryJson, account, options);
  }

  async *#history<Transfer extends TransferRecord>(
    method: string,
    shape: json.Shape<readonly Transfer[]>,
    account: AccountId,
    options: TransferHistoryOptions = {},
  ): AsyncIterable<Transfer> {
    const address = toAddress(account);
    const { userAgent } = await this.getCachedVersion(options);
    yield* readHistory((params) => this.call(method, [address, ...params], shape, options), userAgent, options);
  }
}
