import { sha256 } from '#crypto';
import { requireByteList, utf8ToBytes } from '../bytes.js';
import { BinaryReader } from '../codec/reader.js';
import { BinaryWriter } from '../codec/writer.js';
import { InvalidInputError } from '../errors.js';
import { integerToBytes } from '../integer.js';
import { RecentMap } from '../recent-map.js';
import { Opcode } from './opcodes.js';
import { type Argument, type ContractParameter, toParameter } from './parameter.js';

const syscallIds = /* @__PURE__ */ new RecentMap<string, number>(128);

/** The operand of `SYSCALL` for a name such as `System.Contract.Call`. */
export function syscallId(name: string): number {
  return syscallIds.obtain(name, () => new BinaryReader(sha256(utf8ToBytes(name)), 'hash').uint32());
}

/** Writes a NeoVM script. Each value is pushed in its shortest form, as neo-go does it. */
export class ScriptBuilder {
  readonly #writer = new BinaryWriter('script');

  get [Symbol.toStringTag](): string {
    return 'ScriptBuilder';
  }

  /** The offset of the next instruction. */
  get length(): number {
    return this.#writer.length;
  }

  /** Adds one instruction with its operand bytes. */
  emit(opcode: number, ...operand: number[]): this {
    this.#writer.uint8(opcode);
    for (const byte of operand) this.#writer.uint8(byte);
    return this;
  }

  /** Adds instructions that are already encoded. */
  append(script: Uint8Array): this {
    this.#writer.bytes(requireByteList(script, 'The script'));
    return this;
  }

  syscall(name: string): this {
    this.#writer.uint8(Opcode.SYSCALL).uint32(syscallId(name));
    return this;
  }

  push(argument: Argument): this {
    return this.#pushParameter(toParameter(argument));
  }

  toBytes(): Uint8Array {
    return this.#writer.toBytes();
  }

  #pushParameter(parameter: ContractParameter): this {
    switch (parameter.type) {
      case 'Any':
        return this.emit(Opcode.PUSHNULL);
      case 'Boolean':
        return this.emit(parameter.value ? Opcode.PUSHT : Opcode.PUSHF);
      case 'Integer':
        return this.#pushInteger(parameter.value);
      case 'String':
        return this.#pushData(utf8ToBytes(parameter.value));
      case 'ByteArray':
      case 'PublicKey':
      case 'Signature':
        return this.#pushData(parameter.value);
      case 'Hash160':
      case 'Hash256':
        this.#writer.uint8(Opcode.PUSHDATA1).uint8(parameter.type === 'Hash160' ? 20 : 32);
        this.#writer.hash(parameter.value);
        return this;
      case 'Array':
        if (parameter.value.length === 0) return this.emit(Opcode.NEWARRAY0);
        for (const item of parameter.value.toReversed()) this.#pushParameter(item);
        return this.#pushInteger(BigInt(parameter.value.length)).emit(Opcode.PACK);
      case 'Map':
        if (parameter.value.length === 0) return this.emit(Opcode.NEWMAP);
        for (const { key, value } of parameter.value.toReversed()) this.#pushParameter(value).#pushParameter(key);
        return this.#pushInteger(BigInt(parameter.value.length)).emit(Opcode.PACKMAP);
      case 'InteropInterface':
        throw new InvalidInputError('An InteropInterface lives only inside the VM, so a script cannot pass one.');
    }
  }

  #pushInteger(value: bigint): this {
    if (value >= -1n && value <= 16n) return this.emit(Opcode.PUSH0 + Number(value));
    const bytes = integerToBytes(value);
    const widthExponent = Math.ceil(Math.log2(bytes.length));
    this.emit(Opcode.PUSHINT8 + widthExponent).append(bytes);
    for (let index = bytes.length; index < 1 << widthExponent; index++) this.#writer.uint8(value < 0n ? 0xff : 0);
    return this;
  }

  #pushData(data: Uint8Array): this {
    if (data.length <= 0xff) this.#writer.uint8(Opcode.PUSHDATA1).uint8(data.length);
    else if (data.length <= 0xffff) this.#writer.uint8(Opcode.PUSHDATA2).uint16(data.length);
    else this.#writer.uint8(Opcode.PUSHDATA4).uint32(data.length);
    return this.append(data);
  }
}
