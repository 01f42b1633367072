import { NO_BYTES, bytesToBase64, bytesToHex, equalBytes } from '../core/bytes.js';
import { UnsupportedError } from '../core/errors.js';
import { bytesToInteger } from '../core/integer.js';
import { type Json, type JsonObject, isJsonObject } from '../core/json/text.js';
import * as json from '../core/json/values.js';
import { ScriptBuilder } from '../core/script/builder.js';
import { type Instruction, disassemble } from '../core/script/disassemble.js';
import { Opcode } from '../core/script/opcodes.js';
import type { ContractParameter, ParameterType } from '../core/script/parameter.js';
import { parameterJson, parameterTypeJson } from '../core/script/parameter-json.js';
import { type StandardScript, signaturesScript } from '../core/script/standard.js';
import type { Witness } from '../core/transaction/witness.js';

/** An argument of a witness, or only its type while nobody has given it. */
type Slot = ContractParameter | { readonly awaiting: ParameterType };

/** An account of one or several keys. Its signatures are verified, and kept by their key in hex. */
export interface KeyItem extends StandardScript {
  readonly script: Uint8Array;
  readonly signatures: Map<string, Uint8Array>;
}

/** Any other account. What its arguments mean is up to its script, so they are carried as they are. */
export interface ScriptItem {
  readonly kind: 'script';
  readonly script: Uint8Array;
  readonly slots: readonly Slot[];
}

export type ContextItem = KeyItem | ScriptItem;

const isFilled = (slot: Slot): slot is ContractParameter => !('awaiting' in slot);

const slotJson: json.Shape<Slot> = {
  read(source) {
    const empty = isJsonObject(source) && (source.value ?? null) === null && source.type !== 'Any';
    return empty ? { awaiting: parameterTypeJson.read(source.type) } : parameterJson.read(source);
  },
  write: (slot) => (isFilled(slot) ? parameterJson.write(slot) : { type: slot.awaiting }),
};

/** A JSON object whose keys are data. Errors give an entry's position, since its key can be any text. */
export function entriesJson<Key, Value>(
  key: json.Shape<Key>,
  value: json.Shape<Value>,
): Pick<json.Shape<(readonly [Key, Value])[]>, 'read'> {
  return {
    read(source) {
      if (source === null || source === undefined) return [];
      if (!isJsonObject(source)) throw json.mismatch('an object', source);
      return Object.entries(source).map(([name, item], index) => [
        json.readAt(key, name, index),
        json.readAt(value, item, index),
      ]);
    },
  };
}

export interface ItemFields {
  readonly script: Uint8Array;
  readonly parameters: readonly Slot[];
  readonly signatures: readonly (readonly [publicKey: Uint8Array, signature: Uint8Array])[];
}

export const itemFieldsJson: json.ObjectShape<ItemFields> = json.object<ItemFields>({
  script: {
    read: (source) => json.withDefault(json.base64, NO_BYTES).read(source),
    write: (script) => (script.length === 0 ? null : bytesToBase64(script)),
  },
  parameters: json.withDefault(json.array(slotJson), []),
  signatures: {
    ...entriesJson(json.publicKey, json.base64),
    write: (pairs): Json => Object.fromEntries(pairs.map(([key, bytes]) => [bytesToHex(key), bytesToBase64(bytes)])),
  },
});

function signedKeys({ publicKeys, signatures }: KeyItem): (readonly [Uint8Array, Uint8Array])[] {
  return publicKeys.flatMap((key) => {
    const signature = signatures.get(bytesToHex(key));
    return signature === undefined ? [] : [[key, signature] as const];
  });
}

/** The first `m` signatures in the order of their keys, once there are that many. */
function chosenSignatures(item: KeyItem): Uint8Array[] | undefined {
  const signatures = signedKeys(item).map(([, signature]) => signature);
  return signatures.length < item.m ? undefined : signatures.slice(0, item.m);
}

export function itemToJson(item: ContextItem): JsonObject {
  if (item.kind === 'script') return itemFieldsJson.write({ ...item, parameters: item.slots, signatures: [] });
  // Parameters are pushed last to first, so they list the signatures backwards.
  const parameters: Slot[] =
    chosenSignatures(item)
      ?.map((value) => ({ type: 'Signature', value }) as const)
      .reverse() ?? new Array<Slot>(item.m).fill({ awaiting: 'Signature' });
  return itemFieldsJson.write({ script: item.script, parameters, signatures: signedKeys(item) });
}

/** The script that pushes the arguments given so far. */
export function invocationOf(slots: readonly Slot[]): Uint8Array {
  const builder = new ScriptBuilder();
  for (const parameter of slots.filter(isFilled).reverse()) builder.push(parameter);
  return builder.toBytes();
}

export function witnessOf(item: ContextItem): Witness | undefined {
  if (item.kind !== 'script') {
    const signatures = chosenSignatures(item);
    return signatures && { invocation: signaturesScript(signatures), verification: item.script };
  }
  return item.slots.every(isFilled) ? { invocation: invocationOf(item.slots), verification: item.script } : undefined;
}

function pushedValue({ opcode: name, operand }: Instruction, stack: ContractParameter[]): ContractParameter {
  const opcode = Opcode[name];
  if (name.startsWith('PUSHDATA')) return { type: operand.length === 64 ? 'Signature' : 'ByteArray', value: operand };
  if (name === 'PUSHT' || name === 'PUSHF') return { type: 'Boolean', value: name === 'PUSHT' };
  if (opcode <= Opcode.PUSHINT256) return { type: 'Integer', value: bytesToInteger(operand) };
  if (opcode >= Opcode.PUSHM1 && opcode <= Opcode.PUSH16) {
    return { type: 'Integer', value: BigInt(opcode - Opcode.PUSH0) };
  }
  if (name === 'NEWARRAY0') return { type: 'Array', value: [] };
  const count = name === 'PACK' ? stack.pop() : undefined;
  if (count?.type !== 'Integer') return { type: 'Any' };
  return { type: 'Array', value: stack.splice(stack.length - Number(count.value)).reverse() };
}

/** A witness as the arguments that the file format holds. They must give back the very same script. */
export function scriptItemOf({ invocation, verification }: Witness): ScriptItem {
  const stack: ContractParameter[] = [];
  for (const instruction of disassemble(invocation)) stack.push(pushedValue(instruction, stack));
  const item: ScriptItem = { kind: 'script', script: verification, slots: stack.reverse() };
  if (equalBytes(witnessOf(item)!.invocation, invocation)) return item;
  throw new UnsupportedError(
    'A signing context can hold only witnesses that push bytes, integers, booleans, null and arrays of those.',
  );
}
