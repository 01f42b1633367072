import { bytesToBase64, bytesToHex, bytesToLatin1 } from '../core/bytes.js';
import { UnsupportedError } from '../core/errors.js';
import { type Hash160, hash160FromBytes } from '../core/hash.js';
import { bytesToInteger } from '../core/integer.js';
import type { Json, JsonObject } from '../core/json/text.js';
import { CallFlags } from '../core/script/call-flags.js';
import { disassemble } from '../core/script/disassemble.js';
import { Opcode } from '../core/script/opcodes.js';
import type { ContractParameter } from '../core/script/parameter.js';
import { type TransactionSigner, transactionSignerJson } from '../core/transaction/signer.js';

/** A call as wallets take it, when they build the script themselves. */
export interface Invocation {
  readonly contract: Hash160;
  readonly operation: string;
  readonly args: readonly ContractParameter[];
  readonly abortOnFail: boolean;
}

const CONTRACT_CALL = '627d5b52';
const MAX_NESTING = 64;

const notCalls = (): UnsupportedError =>
  new UnsupportedError('This wallet takes only contract calls with the default call flags, and no other script.');

/** Any type pushes the same bytes, so this picks the one that the user can read in the wallet's prompt. */
function readable(bytes: Uint8Array): ContractParameter {
  const text = bytesToLatin1(bytes);
  if (/^[ -~]*$/.test(text) && bytes.length !== 20) return { type: 'String', value: text };
  return bytes.length === 20
    ? { type: 'Hash160', value: hash160FromBytes(bytes) }
    : { type: 'ByteArray', value: bytes };
}

/** The calls that a script makes. It must do nothing else. */
export function invocationsOf(script: Uint8Array): Invocation[] {
  const calls: Invocation[] = [];
  const stack: { value: ContractParameter; depth: number; bytes?: Uint8Array }[] = [];
  const push = (value: ContractParameter, depth = 0): unknown => stack.push({ value, depth });
  const pack = (isMap: boolean, count: bigint): void => {
    const length = Number(count) * (isMap ? 2 : 1);
    if (length < 0 || length > stack.length) throw notCalls();
    const taken = stack.splice(stack.length - length).reverse();
    const depth = taken.reduce((deepest, item) => Math.max(deepest, item.depth), 0) + 1;
    if (depth > MAX_NESTING) throw notCalls();
    const items = taken.map(({ value }) => value);
    if (!isMap) {
      push({ type: 'Array', value: items }, depth);
      return;
    }
    const pairs = items.flatMap((key, index) => (index % 2 === 0 ? [{ key, value: items[index + 1]! }] : []));
    push({ type: 'Map', value: pairs }, depth);
  };
  let previous = '';
  for (const { opcode: name, operand } of disassemble(script)) {
    const opcode = Opcode[name];
    if (name.startsWith('PUSHDATA')) stack.push({ value: readable(operand), depth: 0, bytes: operand });
    else if (name === 'PUSHNULL') push({ type: 'Any' });
    else if (name === 'PUSHT' || name === 'PUSHF') push({ type: 'Boolean', value: name === 'PUSHT' });
    else if (name.startsWith('PUSHINT')) push({ type: 'Integer', value: bytesToInteger(operand) });
    else if (/^PUSHM?\d/.test(name)) push({ type: 'Integer', value: BigInt(opcode - Opcode.PUSH0) });
    else if (name === 'NEWARRAY0' || name === 'NEWMAP') pack(name === 'NEWMAP', 0n);
    else if (name === 'PACK' || name === 'PACKMAP') {
      const count = stack.pop()?.value;
      if (count?.type !== 'Integer') throw notCalls();
      pack(name === 'PACKMAP', count.value);
    } else if (name === 'ASSERT' && previous === 'SYSCALL') {
      const asserted = calls.pop()!;
      calls.push({ ...asserted, abortOnFail: true });
    } else if (name === 'SYSCALL' && bytesToHex(operand) === CONTRACT_CALL && stack.length === 4) {
      const [args, flags, method, contract] = stack.splice(0);
      const hasAllFlags = flags!.value.type === 'Integer' && flags!.value.value === BigInt(CallFlags.All);
      if (args!.value.type !== 'Array' || !hasAllFlags || contract!.value.type !== 'Hash160') throw notCalls();
      const operation = method!.bytes && bytesToLatin1(method!.bytes);
      if (operation === undefined || !/^[ -~]+$/.test(operation)) throw notCalls();
      calls.push({ contract: contract!.value.value, operation, args: args!.value.value, abortOnFail: false });
    } else throw notCalls();
    previous = name;
  }
  if (stack.length > 0 || calls.length === 0) throw notCalls();
  return calls;
}

interface Dialect {
  readonly bytes: (bytes: Uint8Array) => string;
  readonly entries: (entries: JsonObject[]) => JsonObject[];
}

export const NODE_DIALECT: Dialect = { bytes: bytesToBase64, entries: (entries) => entries };
/** Wallets built on neon-js push a map's entries the other way round. */
export const NEON_JS_DIALECT: Dialect = { bytes: bytesToBase64, entries: (entries) => entries.reverse() };

export function argumentJson(parameter: ContractParameter, dialect: Dialect): JsonObject {
  const nested = (item: ContractParameter): JsonObject => argumentJson(item, dialect);
  const { type } = parameter;
  let value: Json = null;
  if (type === 'Array') value = parameter.value.map(nested);
  else if (type === 'Map') {
    value = dialect.entries(parameter.value.map((pair) => ({ key: nested(pair.key), value: nested(pair.value) })));
  } else if (type === 'ByteArray') value = dialect.bytes(parameter.value);
  else if (type === 'Boolean') value = parameter.value;
  else if ('value' in parameter) value = String(parameter.value);
  return { type, value };
}

/** Whether two lists of calls do the same. Wallets differ in the order of a map's entries. */
export function sameInvocations(left: readonly Invocation[], right: readonly Invocation[]): boolean {
  const sorted: Dialect = {
    bytes: bytesToBase64,
    entries: (entries) => entries.sort((a, b) => (JSON.stringify(a.key) < JSON.stringify(b.key) ? -1 : 1)),
  };
  const text = (calls: readonly Invocation[]): string =>
    JSON.stringify(calls.map((call) => ({ ...call, args: call.args.map((arg) => argumentJson(arg, sorted)) })));
  return text(left) === text(right);
}

/** OneGate reads a signer's lists under a node's names, and the others in camel case. */
export function signerJson(signer: TransactionSigner): JsonObject {
  const written = transactionSignerJson.write(signer);
  const { allowedcontracts, allowedgroups } = written;
  return {
    ...written,
    ...(allowedcontracts !== undefined && { allowedContracts: allowedcontracts }),
    ...(allowedgroups !== undefined && { allowedGroups: allowedgroups }),
  };
}
