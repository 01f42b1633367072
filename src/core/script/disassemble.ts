import { NO_BYTES, requireBytes } from '../bytes.js';
import { BinaryReader } from '../codec/reader.js';
import { Opcode, type OpcodeName } from './opcodes.js';

/** One instruction of a script. */
export interface Instruction {
  readonly offset: number;
  readonly opcode: OpcodeName;
  /** For `PUSHDATA`, the data without its length. */
  readonly operand: Uint8Array;
}

export interface OpcodeLayout {
  readonly name: OpcodeName;
  /** The bytes of a fixed operand. */
  readonly operandSize: number;
  /** The bytes of the length before a variable operand. */
  readonly lengthSize: number;
}

function operandSizeOf(name: OpcodeName): number {
  const pushedBits = /^PUSHINT(\d+)$/.exec(name)?.[1];
  if (pushedBits !== undefined) return Number(pushedBits) / 8;
  if (name === 'TRY_L') return 8;
  if (/_L$|^(PUSHA|SYSCALL)$/.test(name)) return 4;
  if (/^(TRY|CALLT|INITSLOT)$/.test(name)) return 2;
  return /^(JMP\w*|CALL|ENDTRY|INITSSLOT|(LD|ST)(SFLD|LOC|ARG)|NEWARRAY_T|ISTYPE|CONVERT)$/.test(name) ? 1 : 0;
}

let layouts: (OpcodeLayout | undefined)[] | undefined;

/** How an opcode's operand is stored, or `undefined` for a byte that is no opcode. */
export function layoutOf(opcode: number): OpcodeLayout | undefined {
  if (layouts === undefined) {
    layouts = new Array<undefined>(256).fill(undefined);
    for (const name of Object.keys(Opcode) as OpcodeName[]) {
      const lengthSize = Number(/^PUSHDATA(\d)$/.exec(name)?.[1] ?? 0);
      layouts[Opcode[name]] = { name, operandSize: operandSizeOf(name), lengthSize };
    }
  }
  return layouts[opcode];
}

function readOperand(reader: BinaryReader, { operandSize, lengthSize }: OpcodeLayout): Uint8Array {
  if (lengthSize === 0) return operandSize === 0 ? NO_BYTES : reader.bytes(operandSize);
  if (lengthSize === 1) return reader.bytes(reader.uint8());
  return reader.bytes(lengthSize === 2 ? reader.uint16() : reader.uint32());
}

/** Twice what a contract may have. */
const MAX_SCRIPT_BYTES = 256 * 1024;

/** Splits a script into its instructions. An unknown opcode or a cut operand is an error. */
export function disassemble(script: Uint8Array): Instruction[] {
  const reader = new BinaryReader(requireBytes(script, 'The script'), 'script');
  if (script.length > MAX_SCRIPT_BYTES) throw reader.malformed(`it is longer than ${MAX_SCRIPT_BYTES} bytes`);
  const instructions: Instruction[] = [];
  while (reader.remaining > 0) {
    const { offset } = reader;
    const layout = layoutOf(script[offset]!);
    if (layout === undefined) throw reader.malformed(`0x${script[offset]!.toString(16)} is not an opcode`);
    reader.uint8();
    instructions.push({ offset, opcode: layout.name, operand: readOperand(reader, layout) });
  }
  return instructions;
}
