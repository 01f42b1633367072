import { syscallId } from '../../../core/script/builder.js';
import { VmFault } from '../../../vm/fault.js';
import type { Engine } from '../engine/engine.js';
import { Refusal } from '../refusal.js';
import { contractSyscalls } from './contract.js';
import { cryptoSyscalls } from './crypto.js';
import { eventSyscalls } from './events.js';
import { nativeSyscalls } from './native.js';
import { runtimeSyscalls } from './runtime.js';
import { storageSyscalls } from './storage.js';
import { type Syscalls, flagsMismatch } from './syscall.js';

export const SYSCALLS: Syscalls = {
  ...contractSyscalls,
  ...cryptoSyscalls,
  ...eventSyscalls,
  ...nativeSyscalls,
  ...runtimeSyscalls,
  ...storageSyscalls,
};

const byId = new Map(Object.entries(SYSCALLS).map((entry) => [syscallId(entry[0]), entry]));

/** What `SYSCALL` does. */
export function runSyscall(engine: Engine, id: number): void {
  const entry = byId.get(id);
  if (entry === undefined) throw new VmFault(`${id} failed: syscall not found`);
  const [name, syscall] = entry;
  const { stack } = engine.vm;
  const { price, callFlags: needed = 0 } = syscall;
  const held = engine.scope.callFlags;
  try {
    if ((held & needed) !== needed) throw new Refusal(`missing call flags: ${flagsMismatch(held, needed)}`);
    engine.chargeUnits(price);
    const result = syscall.run(engine, stack);
    if (result !== undefined) stack.push(result);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // neo-go's log knows this one syscall only by its number.
    throw new VmFault(`${name === 'System.Runtime.LoadScript' ? id : name} failed: ${error.message}`, { cause: error });
  }
}
