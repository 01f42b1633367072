import { syscallId } from '../../core/script/builder.js';
import { CallFlags } from '../../core/script/call-flags.js';
import { Engine, type Environment, type Host } from './engine/engine.js';
import { enterStandIn } from './hosted/session.js';
import { STAND_IN_SYSCALL } from './hosted/stand-in.js';
import { callToken } from './syscalls/contract.js';
import { runSyscall } from './syscalls/dispatch.js';

const STAND_IN_ID = syscallId(STAND_IN_SYSCALL);

const host: Host = {
  syscall(engine, id) {
    const standIn = id === STAND_IN_ID ? engine.environment.history.standIn(engine.context.hash) : undefined;
    if (standIn === undefined) runSyscall(engine, id);
    else enterStandIn(engine, standIn);
  },
  callToken,
};

/** An engine with nothing loaded. */
export const createEngine = (environment: Environment): Engine => new Engine(environment, host);

/** Runs a script to its end with every call flag. */
export function runScript(script: Uint8Array, environment: Environment): Engine {
  const engine = createEngine(environment);
  engine.load(script, { callFlags: CallFlags.All });
  engine.vm.run();
  return engine;
}
