import { toAddress } from '../address.js';
import { bytesToHex, equalBytes } from '../bytes.js';
import { BinaryWriter } from '../codec/writer.js';
import { InvalidInputError } from '../errors.js';
import { hashScript } from '../hash.js';
import { bytesToInteger, requireWholeNumber } from '../integer.js';
import { comparePublicKeys, compressPublicKey } from '../keys/public-key.js';
import { ScriptBuilder, syscallId } from './builder.js';
import { type Instruction, disassemble } from './disassemble.js';
import { Opcode } from './opcodes.js';

const CHECK_SIG = 'System.Crypto.CheckSig';
const CHECK_MULTISIG = 'System.Crypto.CheckMultisig';
const MAX_MULTISIG_KEYS = 1024;

/** The verification script of one key. */
export function signatureScript(publicKey: Uint8Array): Uint8Array {
  return new ScriptBuilder().push(compressPublicKey(publicKey)).syscall(CHECK_SIG).toBytes();
}

/** The address of one key. */
export function publicKeyAddress(publicKey: Uint8Array): string {
  return toAddress(hashScript(signatureScript(publicKey)));
}

/** The verification script that any `m` of the keys satisfy. The order of the keys does not matter. */
export function multisigScript(m: number, publicKeys: readonly Uint8Array[]): Uint8Array {
  requireWholeNumber(publicKeys.length, 'The number of keys', 1, MAX_MULTISIG_KEYS);
  requireWholeNumber(m, 'The number of signatures', 1, publicKeys.length);
  const sorted = publicKeys.map(compressPublicKey).sort(comparePublicKeys);
  const repeated = sorted.find((key, index) => index > 0 && equalBytes(key, sorted[index - 1]!));
  if (repeated !== undefined) {
    throw new InvalidInputError(`The key ${bytesToHex(repeated)} is listed twice, so its holder would count twice.`);
  }
  const builder = new ScriptBuilder().push(m);
  for (const key of sorted) builder.push(key);
  return builder.push(sorted.length).syscall(CHECK_MULTISIG).toBytes();
}

/** The address that any `m` of the keys control. The order of the keys does not matter. */
export function multisigAddress(m: number, publicKeys: readonly Uint8Array[]): string {
  return toAddress(hashScript(multisigScript(m, publicKeys)));
}

/** The invocation script that pushes 64-byte signatures, which must follow the order of their keys. */
export function signaturesScript(signatures: readonly Uint8Array[]): Uint8Array {
  const writer = new BinaryWriter();
  for (const signature of signatures) writer.uint8(Opcode.PUSHDATA1).varBytes(signature);
  return writer.finish();
}

export interface StandardScript {
  readonly kind: 'signature' | 'multisig';
  /** How many signatures it needs. */
  readonly m: number;
  /** In the script's order. */
  readonly publicKeys: readonly Uint8Array[];
}

function tryDisassemble(script: Uint8Array): Instruction[] {
  try {
    return disassemble(script);
  } catch {
    return [];
  }
}

const pushesData = ({ opcode, operand }: Instruction, length: number): boolean =>
  opcode === 'PUSHDATA1' && operand.length === length;

function pushedCount(instruction: Instruction | undefined): number {
  if (instruction === undefined) return 0;
  const opcode = Opcode[instruction.opcode];
  if (opcode >= Opcode.PUSH1 && opcode <= Opcode.PUSH16) return opcode - Opcode.PUSH0;
  return opcode <= Opcode.PUSHINT256 ? Number(bytesToInteger(instruction.operand)) : 0;
}

/** What a single- or multi-signature verification script asks for, or `undefined` for any other script. */
export function parseStandardScript(script: Uint8Array): StandardScript | undefined {
  const instructions = tryDisassemble(script);
  const last = instructions.pop();
  if (last?.opcode !== 'SYSCALL') return undefined;
  const syscall = Number(BigInt.asUintN(32, bytesToInteger(last.operand)));
  const single = syscall === syscallId(CHECK_SIG);
  if (!single && syscall !== syscallId(CHECK_MULTISIG)) return undefined;
  const m = single ? 1 : pushedCount(instructions[0]);
  const n = single ? 1 : pushedCount(instructions.at(-1));
  const keys = single ? instructions : instructions.slice(1, -1);
  if (m < 1 || m > n || n > MAX_MULTISIG_KEYS || keys.length !== n) return undefined;
  if (!keys.every((instruction) => pushesData(instruction, 33))) return undefined;
  return { kind: single ? 'signature' : 'multisig', m, publicKeys: keys.map(({ operand }) => operand) };
}

/** The signatures of an invocation script that pushes nothing else, or `undefined`. */
export function parseSignaturesScript(script: Uint8Array): Uint8Array[] | undefined {
  const instructions = tryDisassemble(script);
  const onlySignatures = instructions.length * 66 === script.length && instructions.every((it) => pushesData(it, 64));
  return onlySignatures ? instructions.map(({ operand }) => operand) : undefined;
}
