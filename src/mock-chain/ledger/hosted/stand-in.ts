import type { AbiEvent, AbiParameter, Manifest } from '../../../core/contract/manifest.js';
import type { Nef } from '../../../core/contract/nef.js';
import { NeoError } from '../../../core/errors.js';
import type { Hash160 } from '../../../core/hash.js';
import { ScriptBuilder } from '../../../core/script/builder.js';
import { Opcode } from '../../../core/script/opcodes.js';
import type { ParameterType } from '../../../core/script/parameter.js';
import type { StackItem } from '../../../core/stack-item/item.js';
import type { Transaction } from '../../../core/transaction/transaction.js';

/** What a stand-in's method can do. Each act has the price, the limits and the call flags of its syscall. */
export interface StandInContext {
  readonly hash: Hash160;
  readonly caller: Hash160;
  /** Of the block being made, in milliseconds. */
  readonly time: number;
  /** The last block before it. */
  readonly height: number;
  readonly transaction: Transaction | undefined;
  readonly committeeAccount: Hash160;
  get(key: Uint8Array): Uint8Array | undefined;
  put(key: Uint8Array, value: Uint8Array): void;
  delete(key: Uint8Array): void;
  /** Keys with their prefix, and values, as they are at the call. */
  find(prefix: Uint8Array, options?: { readonly backwards?: boolean }): Iterable<[key: Uint8Array, value: Uint8Array]>;
  notify(event: string, args: readonly StackItem[]): void;
  log(message: string): void;
  checkWitness(accountOrKey: Hash160 | Uint8Array): boolean;
  burnGas(amount: bigint): void;
  isContract(hash: Hash160): boolean;
  /** When the callee throws, its changes are undone and this throws a `ContractException`. */
  call(contract: Hash160, method: string, args: readonly StackItem[], callFlags?: number): StackItem;
  /** Faults. Unlike a throw, no caller can catch it. */
  abort(message: string): never;
}

export interface StandInMethod {
  readonly name: string;
  readonly parameters: readonly AbiParameter[];
  readonly returntype: ParameterType;
  readonly safe?: boolean;
  /** An `InteropInterface` with `values` is an iterator. What it throws is thrown in the VM, as its message. */
  run(context: StandInContext, args: StackItem[]): StackItem | undefined;
}

/** A contract whose methods are functions of the host. */
export interface StandIn {
  readonly name: string;
  readonly supportedStandards?: readonly string[];
  readonly events?: readonly AbiEvent[];
  readonly methods: readonly StandInMethod[];
}

/** A contract that a stand-in called has thrown. Left uncaught, it goes on to the stand-in's caller. */
export class ContractException extends NeoError {
  constructor(
    message: string,
    readonly item: StackItem,
    options?: ErrorOptions,
  ) {
    super('CONTRACT_EXCEPTION', message, options);
  }
}

/** No real node has it. */
export const STAND_IN_SYSCALL = 'Mock.StandIn.Enter';

/** The script starts with a function that calls out, and leaves the result and true, or the exception and false. */
export const GUARDED_CALL_OFFSET = 0;

/** The NEF and manifest to deploy for a stand-in. Each method's code pushes its index and enters the host. */
export function compileStandIn(standIn: StandIn): { nef: Nef; manifest: Manifest } {
  const builder = new ScriptBuilder().emit(Opcode.TRY, 11, 0).syscall('System.Contract.Call');
  builder.push(true).emit(Opcode.ENDTRY, 5).push(false).emit(Opcode.ENDTRY, 2).emit(Opcode.RET);
  const methods = standIn.methods.map(({ name, parameters, returntype, safe = false }, index) => {
    const offset = builder.length;
    builder.push(index).syscall(STAND_IN_SYSCALL).emit(Opcode.RET);
    return { name, offset, parameters, returntype, safe };
  });
  return {
    nef: { compiler: 'neo-sdk stand-in', source: '', tokens: [], script: builder.toBytes() },
    manifest: {
      name: standIn.name,
      abi: { methods, events: standIn.events ?? [] },
      features: {},
      groups: [],
      permissions: [{ contract: '*', methods: '*' }],
      supportedstandards: standIn.supportedStandards ?? [],
      trusts: [],
      extra: null,
    },
  };
}
