import { type AccountId, toScriptHash } from '../../core/address.js';
import type { AbiEvent } from '../../core/contract/manifest.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { asBytes } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { StandInContext } from '../ledger/index.js';
import { type ContractValue, toItem } from './values.js';

/** The contract's own storage. Keys and values are bytes: text, integers and `hash160()` are converted. */
export interface ContractStorage {
  get(key: ContractValue): Uint8Array | undefined;
  put(key: ContractValue, value: ContractValue): void;
  delete(key: ContractValue): void;
  /** Whole keys and their values, in the order of the keys. */
  find(prefix: ContractValue): Iterable<[key: Uint8Array, value: Uint8Array]>;
}

/** What a method of `defineContract` can do. Each action is charged and checked as the syscall behind it is. */
export interface ContractRuntime {
  /** This contract. */
  readonly hash: Hash160;
  readonly caller: Hash160;
  /** The account that the committee controls. */
  readonly committee: Hash160;
  /** Of the block, in milliseconds since 1970. */
  readonly time: number;
  /** The index of the last finished block. */
  readonly height: number;
  readonly transaction: Transaction | undefined;
  readonly storage: ContractStorage;
  checkWitness(account: AccountId): boolean;
  isContract(account: AccountId): boolean;
  /** Raises a declared event. */
  notify(event: string, ...args: ContractValue[]): void;
  log(message: string): void;
  /** Calls another contract. What that throws is thrown here. */
  call(
    call: Pick<ContractCall, 'contract' | 'method' | 'callFlags'> & { readonly args?: readonly ContractValue[] },
  ): StackItem;
  burnGas(amount: bigint): void;
  /** Ends in a FAULT that no caller can catch. */
  abort(message: string): never;
}

const bytesOf = (value: ContractValue): Uint8Array => asBytes(toItem(value));

export function runtimeOver(context: StandInContext, events: readonly AbiEvent[]): ContractRuntime {
  return {
    hash: context.hash,
    caller: context.caller,
    height: context.height,
    transaction: context.transaction,
    get committee() {
      return context.committeeAccount;
    },
    // A getter, since asking costs gas.
    get time() {
      return context.time;
    },
    storage: {
      get: (key) => context.get(bytesOf(key)),
      put: (key, value) => context.put(bytesOf(key), bytesOf(value)),
      delete: (key) => context.delete(bytesOf(key)),
      find: (prefix) => context.find(bytesOf(prefix)),
    },
    checkWitness: (account) => context.checkWitness(toScriptHash(account)),
    isContract: (account) => context.isContract(toScriptHash(account)),
    notify(event, ...args) {
      const declared = events.find(({ name }) => name === event)?.parameters;
      context.notify(
        event,
        args.map((value, index) => toItem(value, declared?.[index]?.type)),
      );
    },
    log: (message) => context.log(message),
    call: ({ contract, method, args = [], callFlags }) =>
      context.call(
        toScriptHash(contract),
        method,
        args.map((value) => toItem(value)),
        callFlags,
      ),
    burnGas: (amount) => context.burnGas(amount),
    abort: (message) => context.abort(message),
  };
}
