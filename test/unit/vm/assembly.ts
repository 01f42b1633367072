import { Opcode, ScriptBuilder } from '@org/neo-sdk';

/** A string is an opcode, a number is an operand's byte, and anything else is pushed. */
export function assemble(...parts) {
  const builder = new ScriptBuilder();
  for (const part of parts) {
    if (typeof part === 'string') part.split(' ').forEach((name) => builder.emit(Opcode[name]));
    else if (typeof part === 'number') builder.emit(part & 0xff);
    else builder.push(part);
  }
  return builder.toBytes();
}
