import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { ScriptBuilder } from '../../../src/core/script/builder.js';
import { Opcode, type OpcodeName } from '../../../src/core/script/opcodes.js';
import { hash160 } from '../../../src/core/script/parameter.js';

/** Instructions, as opposed to bytes to push. */
export class Code {
  constructor(readonly bytes: Uint8Array) {}
}

/** Joins code, and pushes whatever is not code. */
export function code(...parts) {
  const builder = new ScriptBuilder();
  for (const part of parts) {
    if (part instanceof Code) builder.append(part.bytes);
    else builder.push(part);
  }
  return new Code(builder.toBytes());
}

export const op = (name: OpcodeName, ...operand: number[]) => new Code(Uint8Array.of(Opcode[name], ...operand));

/** An array whose items may be code that leaves one value. */
export const pack = (...items) => code(...items.toReversed(), items.length, op('PACK'));

/** Takes the name without `System.`, and the arguments in the order that they are popped. */
export const syscall = (name: string, ...args) =>
  code(...args.toReversed(), new Code(new ScriptBuilder().syscall(`System.${name}`).toBytes()));

export const callWithFlags = (callFlags: number, contract: string, method: string, ...args) =>
  syscall('Contract.Call', hash160(contract), method, callFlags, pack(...args));

export const call = (contract: string, method: string, ...args) => callWithFlags(15, contract, method, ...args);

/** `at(hash).method(...args)` is the code of that call. */
export const at = (contract: string): Record<string, (...args) => Code> =>
  new Proxy(
    {},
    {
      get:
        (_, method: string) =>
        (...args) =>
          call(contract, method, ...args),
    },
  );

/** Runs `body`, and leaves its exception on the stack if it throws. */
export function attempt(body: Code) {
  const catchOffset = 9 + body.bytes.length + 2;
  return code(
    op('TRY_L', catchOffset, catchOffset >> 8, 0, 0, 0, 0, 0, 0),
    body,
    op('ENDTRY', 4),
    op('ENDTRY', 2),
    op('NOP'),
  );
}

/** Turns the iterator that `source` leaves into an array. */
export const drain = (source: Code) =>
  code(
    op('NEWARRAY0'),
    source,
    op('DUP'),
    syscall('Iterator.Next'),
    op('JMPIFNOT', 12),
    op('OVER'),
    op('OVER'),
    syscall('Iterator.Value'),
    op('APPEND'),
    op('JMP', -16),
    op('DROP'),
  );

export const management = at(NATIVE_HASHES.ContractManagement);
export const std = at(NATIVE_HASHES.StdLib);
export const crypto = at(NATIVE_HASHES.CryptoLib);
export const ledger = at(NATIVE_HASHES.LedgerContract);
export const neo = at(NATIVE_HASHES.NeoToken);
export const gas = at(NATIVE_HASHES.GasToken);
export const policy = at(NATIVE_HASHES.PolicyContract);
export const roles = at(NATIVE_HASHES.RoleManagement);
export const oracle = at(NATIVE_HASHES.OracleContract);
export const notary = at(NATIVE_HASHES.Notary);
export const treasury = at(NATIVE_HASHES.Treasury);
