import { isUtf8 } from 'node:buffer';
import { bytesToUtf8, utf8ToBytes } from '../../../core/bytes.js';
import { messageOf } from '../../../core/errors.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { syscallId } from '../../../core/script/builder.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { StackItem } from '../../../core/stack-item/item.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import { VmFault } from '../../../vm/fault.js';
import type { VmArray, VmItem } from '../../../vm/items.js';
import type { Engine } from '../engine/engine.js';
import { demand } from '../refusal.js';
import { committeeAccount } from '../state/committee.js';
import { runSyscall } from '../syscalls/dispatch.js';
import { FindOptions } from '../syscalls/storage.js';
import { ContractException, GUARDED_CALL_OFFSET, type StandIn, type StandInContext } from './stand-in.js';
import { fromHost, toHost } from './values.js';

const bytesItem = (value: Uint8Array): VmItem => fromHost({ type: 'ByteString', value });
const listItem = (value: readonly StackItem[]): VmItem => fromHost({ type: 'Array', value });

/** One run of a stand-in's method. */
class Session implements StandInContext {
  readonly hash: Hash160;
  readonly caller: Hash160;
  readonly height: number;
  readonly transaction: Transaction | undefined;
  /** A fault stands even when the method catches it. */
  fault: VmFault | undefined;
  isOver = false;
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.hash = engine.context.hash;
    this.caller = engine.scope.caller;
    this.height = engine.height;
    this.transaction = engine.environment.transaction;
  }

  get time(): number {
    return this.#ask('System.Runtime.GetTime') as number;
  }

  get committeeAccount(): Hash160 {
    return committeeAccount(this.#engine.state);
  }

  get(key: Uint8Array): Uint8Array | undefined {
    return (this.#ask('System.Storage.Local.Get', bytesItem(key)) as Uint8Array | null)?.slice();
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.#tell('System.Storage.Local.Put', bytesItem(key), bytesItem(value));
  }

  delete(key: Uint8Array): void {
    this.#tell('System.Storage.Local.Delete', bytesItem(key));
  }

  find(prefix: Uint8Array, { backwards = false } = {}): Iterable<[Uint8Array, Uint8Array]> {
    return this.#entries(
      this.#ask('System.Storage.Local.Find', bytesItem(prefix), backwards ? FindOptions.Backwards : 0),
    );
  }

  notify(event: string, args: readonly StackItem[]): void {
    this.#tell('System.Runtime.Notify', utf8ToBytes(event), listItem(args));
  }

  log(message: string): void {
    this.#tell('System.Runtime.Log', utf8ToBytes(message));
  }

  checkWitness(accountOrKey: Hash160 | Uint8Array): boolean {
    const item = typeof accountOrKey === 'string' ? hashToBytes(accountOrKey) : bytesItem(accountOrKey);
    return this.#ask('System.Runtime.CheckWitness', item) as boolean;
  }

  burnGas(amount: bigint): void {
    this.#tell('System.Runtime.BurnGas', amount);
  }

  isContract(hash: Hash160): boolean {
    return this.#engine.state.contract(hash) !== undefined;
  }

  call(contract: Hash160, method: string, args: readonly StackItem[], callFlags: number = CallFlags.All): StackItem {
    const { vm } = this.#engine;
    this.#act(() => {
      this.#engine.pushArguments([hashToBytes(contract), utf8ToBytes(method), callFlags, listItem(args)]);
      vm.runNested(() => vm.call(GUARDED_CALL_OFFSET));
    });
    const returned = vm.stack.pop();
    const result = vm.stack.pop();
    const item = toHost(result);
    if (returned) return item;
    const isText = item.type === 'ByteString' && isUtf8(item.value);
    const message = isText ? bytesToUtf8(item.value) : `${method} threw an item of type ${item.type}.`;
    const { standInError } = this.#engine;
    throw new ContractException(message, item, standInError?.exception === result ? { cause: standInError.error } : {});
  }

  abort(message: string): never {
    this.fault ??= new VmFault(`ABORTMSG is executed. Reason: ${message}`);
    throw this.fault;
  }

  *#entries(iterator: VmItem): Generator<[Uint8Array, Uint8Array]> {
    while (this.#ask('System.Iterator.Next', iterator)) {
      const [key, value] = (this.#ask('System.Iterator.Value', iterator) as VmArray).items as Uint8Array[];
      yield [key!.slice(), value!.slice()];
    }
  }

  #tell(syscall: string, ...args: VmItem[]): void {
    this.#act(() => {
      this.#engine.pushArguments(args);
      runSyscall(this.#engine, syscallId(syscall));
    });
  }

  #ask(syscall: string, ...args: VmItem[]): VmItem {
    this.#tell(syscall, ...args);
    return this.#engine.vm.stack.pop();
  }

  #act(action: () => void): void {
    demand(!this.isOver, "a stand-in's context was used after its method had returned");
    if (this.fault !== undefined) throw this.fault;
    try {
      action();
    } catch (error) {
      if (error instanceof VmFault) this.fault = error;
      throw error;
    }
  }
}

/** Runs the method whose index is on top of its arguments. */
export function enterStandIn(engine: Engine, { methods }: StandIn): void {
  const { stack } = engine.vm;
  const method = methods[stack.popInt32()];
  demand(method, 'the stand-in has no such method');
  const args = method.parameters.map(() => toHost(stack.pop()));
  const session = new Session(engine);
  let thrown: Engine['standInError'];
  try {
    const result = method.run(session, args);
    if (method.returntype !== 'Void') stack.push(result === undefined ? null : fromHost(result));
  } catch (error) {
    if (error instanceof VmFault) session.fault ??= error;
    thrown =
      error instanceof ContractException
        ? { error: error.cause, exception: fromHost(error.item) }
        : { error, exception: utf8ToBytes(messageOf(error)) };
  }
  session.isOver = true;
  if (session.fault !== undefined) throw session.fault;
  if (thrown === undefined) return;
  engine.standInError = thrown;
  engine.vm.raise(thrown.exception);
}
