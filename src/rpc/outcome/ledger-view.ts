import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { DecodeError, InvalidInputError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { CallFlags } from '../../core/script/call-flags.js';
import { Opcode } from '../../core/script/opcodes.js';
import { type Argument, hash160, hash256 } from '../../core/script/parameter.js';
import { asBoolean, asNumber } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { ProtocolSettings } from '../client/version.js';
import { faultOf } from '../errors.js';
import type { ChainReader } from './chain-reader.js';

/** The most that a committee can set the validity window to. */
const LONGEST_WINDOW = 86_400;
const HALT_CODE = 1;

/** A transaction in a block. */
export interface Mined {
  readonly hash: Hash256;
  readonly blockIndex: number;
  readonly state?: 'HALT' | 'FAULT';
}

/** What one node said in one answer. */
export interface LedgerView {
  readonly height: number;
  /** The first of the transactions asked about that the node has in a block. */
  readonly mined: Mined | undefined;
  /** Whether the node can still see every block, up to its height, that may hold them. */
  readonly seesAll: boolean;
}

/** Calls the Ledger contract with the array of arguments that is on the stack. */
export const callLedger = (builder: ScriptBuilder, method: string): ScriptBuilder =>
  builder
    .push(CallFlags.ReadStates)
    .push(method)
    .push(hash160(NATIVE_HASHES.LedgerContract))
    .syscall('System.Contract.Call');

/** The results of a script, from a node that says in the same answer that it is on the client's network. */
export async function askLedger(
  rpc: ChainReader,
  script: Uint8Array,
  signal: AbortSignal | undefined,
): Promise<readonly StackItem[]> {
  const { protocol } = await rpc.getCachedVersion({ signal });
  const withNetwork = new ScriptBuilder().syscall('System.Runtime.GetNetwork').append(script).toBytes();
  const { state, stack, exception } = await rpc.invokeScript(withNetwork, { signal });
  if (state !== 'HALT') throw faultOf('Reading the ledger', exception);
  if (stack === undefined) throw new DecodeError('The node read the ledger, but could not write the result.');
  const network = asNumber(stack[0]);
  if (network === protocol.network) return stack.slice(1);
  throw new InvalidInputError(`The node is on network ${network}, not on network ${protocol.network}.`, {
    code: 'WRONG_NETWORK',
  });
}

/** No block before this one holds a transaction, even if the committee has shortened the validity window since. */
export function earliestBlock(validUntilBlock: number, protocol: ProtocolSettings): number {
  const earlierWindow = Math.min(LONGEST_WINDOW, Math.floor(protocol.maxTraceableBlocks / 2));
  return Math.max(0, validUntilBlock + 1 - Math.max(protocol.maxValidUntilBlockIncrement, earlierWindow));
}

/**
 * Looks for transactions with one script, since no gateway can spread that over several nodes. neo-go runs it on a
 * chain that goes on growing and being pruned, so the height is read first and the oldest block last.
 */
export async function viewLedger(
  rpc: ChainReader,
  hashes: readonly Hash256[],
  oldestBlock: number,
  signal: AbortSignal | undefined,
): Promise<LedgerView> {
  const builder = new ScriptBuilder();
  const call = (method: string, ...args: Argument[]): ScriptBuilder => callLedger(builder.push(args), method);
  call('currentIndex');
  for (const hash of hashes) {
    call('getTransactionHeight', hash256(hash));
    call('getTransactionVMState', hash256(hash));
  }
  call('getBlock', oldestBlock).emit(Opcode.ISNULL);
  const [currentIndex, ...results] = await askLedger(rpc, builder.toBytes(), signal);
  const height = asNumber(currentIndex);
  const seesAll = !asBoolean(results[2 * hashes.length]) || oldestBlock > height;
  for (const [index, hash] of hashes.entries()) {
    const [blockIndex, stateCode] = [asNumber(results[2 * index]), asNumber(results[2 * index + 1])];
    if (blockIndex < 0) continue;
    const ending = stateCode === HALT_CODE ? 'HALT' : 'FAULT';
    // A state of 0 means that the block was pruned between the two calls.
    const state = stateCode === 0 ? undefined : ending;
    return { height, seesAll, mined: { hash, blockIndex, state } };
  }
  return { height, seesAll, mined: undefined };
}
