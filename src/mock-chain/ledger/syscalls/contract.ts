import { hash160FromBytes, hashToBytes } from '../../../core/hash.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import { checkScript } from '../../../vm/check-script.js';
import { toItems, toText } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import { VmBuffer, type VmItem } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import { callMethod, leaveOneValue } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { recordInvocation } from '../engine/outcome.js';
import { toOwnBytes, toPublicKey } from '../formats/operands.js';
import { Refusal, demand, refusing } from '../refusal.js';
import { keyAccount, multisigAccount } from '../state/accounts.js';
import { bare, findMethod } from '../state/contract.js';
import { SIGNATURE_PRICE } from './crypto.js';
import type { Syscalls } from './syscall.js';

const MAX_MULTISIG_SIGNATURES = 1024;

function popCallFlags(stack: EvaluationStack): number {
  // neo-go looks at the lowest byte only.
  const flags = Number(BigInt.asUintN(8, BigInt(stack.popInteger())));
  if (flags > CallFlags.All) throw new Refusal('call flags out of range');
  return flags;
}

function call(engine: Engine, stack: EvaluationStack): void {
  const hashBytes = stack.popBytes();
  if (hashBytes.length !== 20) throw new Refusal('invalid contract hash');
  const hash = hash160FromBytes(hashBytes);
  const name = toText(stack.pop());
  const callFlags = popCallFlags(stack);
  const args = toItems(stack.pop());
  const contract = engine.state.contract(hash);
  if (contract === undefined) throw new Refusal(`called contract ${bare(hash)} not found: key not found`);
  if (name.startsWith('_')) throw new Refusal("invalid method name (starts with '_')");
  const method = findMethod(contract, name, args.length);
  if (method === undefined) throw new Refusal(`method not found: ${name}/${args.length}`);
  recordInvocation(engine, hash, name, args);
  callMethod(engine, contract, method, args, {
    callFlags,
    onUnload: (context, completed) => leaveOneValue(engine, context, completed),
  });
}

/** What `CALLT` does. */
export function callToken(engine: Engine, index: number): void {
  const { stack } = engine.vm;
  const { callFlags, contract: caller } = engine.scope;
  demand((callFlags & CallFlags.ReadOnly) === CallFlags.ReadOnly, 'invalid call flags');
  demand(caller, 'only a deployed contract has method tokens');
  const token = caller.nef.tokens[index];
  if (token === undefined) throw new VmFault(`token id ${index} is out of ${caller.nef.tokens.length - 1} range`);
  stack.requireSize(token.parameterCount, 'stack is too small');
  const args = Array.from({ length: token.parameterCount }, () => stack.pop());
  const contract = engine.state.contract(token.contract);
  if (contract === undefined) throw new VmFault(`token contract ${bare(token.contract)} not found: key not found`);
  const method = findMethod(contract, token.method, args.length);
  const name = `${token.method}/${args.length}`;
  demand(method, `token method not found: ${name}`);
  if (token.hasReturnValue === (method.returntype === 'Void')) {
    const problem = `return value (${token.hasReturnValue}) doesn't match the actual method return value`;
    throw new VmFault(`token ${name} ${problem}`);
  }
  callMethod(engine, contract, method, args, { callFlags: token.callFlags });
}

function loadScript(engine: Engine, stack: EvaluationStack): void {
  const script = toOwnBytes(stack.pop());
  const callFlags = popCallFlags(stack) & engine.scope.callFlags & CallFlags.ReadOnly;
  const args = toItems(stack.pop());
  refusing('invalid script: ', () => checkScript(script));
  engine.load(script, { callFlags, args, onUnload: (context, completed) => leaveOneValue(engine, context, completed) });
  engine.pushArguments(args);
}

function listedKey(item: VmItem): Uint8Array {
  demand(item instanceof Uint8Array || item instanceof VmBuffer, 'a public key must be a ByteString or a Buffer');
  return refusing('', () => toPublicKey(item));
}

function createMultisigAccount(engine: Engine, stack: EvaluationStack): VmItem {
  const m = Number(stack.popInteger());
  if (m < 0 || m >= 2 ** 31) throw new Refusal('m must be positive and fit int32');
  const keys = toItems(stack.pop()).map(listedKey);
  engine.chargeUnits(SIGNATURE_PRICE * keys.length);
  if (m === 0) throw new Refusal('param m cannot be smaller than 1, got 0');
  if (m > keys.length) throw new Refusal(`length of the signatures (${m}) is higher then the number of public keys`);
  if (m > MAX_MULTISIG_SIGNATURES) {
    throw new Refusal(`public key count ${keys.length} exceeds maximum of length ${MAX_MULTISIG_SIGNATURES}`);
  }
  return hashToBytes(multisigAccount(m, keys));
}

function createStandardAccount(engine: Engine, stack: EvaluationStack): VmItem {
  const key = listedKey(stack.popBytes());
  engine.chargeUnits(SIGNATURE_PRICE);
  return hashToBytes(keyAccount(key));
}

export const contractSyscalls: Syscalls = {
  'System.Contract.Call': { price: 1 << 15, callFlags: CallFlags.ReadOnly, run: call },
  'System.Contract.GetCallFlags': { price: 1 << 10, run: ({ scope }) => scope.callFlags },
  'System.Contract.CreateMultisigAccount': { price: 0, run: createMultisigAccount },
  'System.Contract.CreateStandardAccount': { price: 0, run: createStandardAccount },
  'System.Runtime.LoadScript': { price: 1 << 15, callFlags: CallFlags.AllowCall, run: loadScript },
};
