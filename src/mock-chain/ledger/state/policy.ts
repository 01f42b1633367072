import { concatBytes } from '../../../core/bytes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { ATTRIBUTE_TYPES, type TransactionAttribute } from '../../../core/transaction/attribute.js';
import type { VmInteger } from '../../../vm/items.js';
import { fieldsIn } from '../formats/item-binary.js';
import { table } from './native-ids.js';
import { type State, sortableBytes } from './state.js';

const policyTable = (prefix: number): ReturnType<typeof table> => table('PolicyContract', prefix);

const SETTINGS = {
  feePerByte: policyTable(10)(),
  /** In picoGAS. */
  execFeeFactor: policyTable(18)(),
  storagePrice: policyTable(19)(),
  blockTime: policyTable(21)(),
  maxValidUntilBlockIncrement: policyTable(22)(),
  maxTraceableBlocks: policyTable(23)(),
};

export type PolicySetting = keyof typeof SETTINGS;

export const policyValue = (state: State, name: PolicySetting): number => Number(state.getInteger(SETTINGS[name]));

export const setPolicyValue = (state: State, name: PolicySetting, value: number): void =>
  state.putInteger(SETTINGS[name], value);

/** Holds the time at which each account was blocked. */
export const blockedAccounts = policyTable(15);
/** Holds a `WhitelistEntry` for a contract's hash and a method's offset. */
export const whitelist = policyTable(16);
export const attributeFees = policyTable(20);

export type WhitelistEntry = [contract: Uint8Array, method: Uint8Array, parameterCount: VmInteger, fee: VmInteger];

export function isBlocked(state: State, account: Hash160): boolean {
  return state.get(blockedAccounts(hashToBytes(account))) !== undefined;
}

export const whitelistKey = (contract: Hash160, offset: number): Uint8Array =>
  whitelist(concatBytes([hashToBytes(contract), sortableBytes(offset, 4)]));

/** What a method costs in all, if the committee has fixed that. */
export function whitelistedFee(state: State, contract: Hash160, offset: number): bigint | undefined {
  const entry = state.get(whitelistKey(contract, offset));
  return entry && BigInt(fieldsIn<WhitelistEntry>(entry)[3]);
}

export function attributeFee(state: State, type: TransactionAttribute['type']): bigint {
  return state.getInteger(attributeFees(Uint8Array.of(ATTRIBUTE_TYPES[type])));
}

/** Whether scripts at `height` can still see the block `index`. */
export function isTraceable(state: State, index: number, height: number): boolean {
  return index <= height && index + policyValue(state, 'maxTraceableBlocks') > height;
}
