import { bytesToBase64, bytesToHex, bytesToUtf8 } from '../../../core/bytes.js';
import type { AbiParameter, Manifest } from '../../../core/contract/manifest.js';
import { decodeNef } from '../../../core/contract/nef.js';
import { DecodeError } from '../../../core/errors.js';
import { hash160FromBytes } from '../../../core/hash.js';
import { parseJson } from '../../../core/json/text.js';
import { PARAMETER_TYPES, type ParameterType } from '../../../core/script/parameter.js';
import { decodeStackItem } from '../../../core/stack-item/binary.js';
import { asArray, asBoolean, asBytes, asNumber } from '../../../core/stack-item/convert.js';
import type { StackItem } from '../../../core/stack-item/item.js';
import type { Contract } from './contract.js';

// The reverse of `contractItem`, for the contracts that a fork finds in ContractManagement's storage.

type Field = StackItem | undefined;

const TYPES = new Map(Object.entries(PARAMETER_TYPES).map(([name, code]) => [code as number, name as ParameterType]));

const textOf = (item: Field): string => bytesToUtf8(asBytes(item));

const listOf = <Value>(item: Field, read: (fields: readonly Field[]) => Value): Value[] =>
  asArray(item).map((each) => read(asArray(each)));

const wildcardOr = (item: Field, read: (item: Field) => string): '*' | string[] =>
  item?.type === 'Any' ? '*' : asArray(item).map(read);

function typeOf(item: Field): ParameterType {
  const type = TYPES.get(asNumber(item));
  if (type === undefined) throw new DecodeError(`A stored manifest has the unknown parameter type ${asNumber(item)}.`);
  return type;
}

const parametersOf = (item: Field): AbiParameter[] =>
  listOf(item, ([name, type]) => ({ name: textOf(name), type: typeOf(type) }));

function contractOrGroupOf(item: Field): string {
  if (item?.type === 'Any') return '*';
  const bytes = asBytes(item);
  return bytes.length === 20 ? hash160FromBytes(bytes) : bytesToHex(bytes);
}

function manifestOf([name, groups, , standards, abi, permissions, trusts, extra]: readonly Field[]): Manifest {
  const [methods, events] = asArray(abi);
  return {
    name: textOf(name),
    abi: {
      methods: listOf(methods, ([name, parameters, returntype, offset, safe]) => ({
        name: textOf(name),
        offset: asNumber(offset),
        parameters: parametersOf(parameters),
        returntype: typeOf(returntype),
        safe: asBoolean(safe),
      })),
      events: listOf(events, ([name, parameters]) => ({ name: textOf(name), parameters: parametersOf(parameters) })),
    },
    features: {},
    groups: listOf(groups, ([key, signature]) => ({
      pubkey: bytesToHex(asBytes(key)),
      signature: bytesToBase64(asBytes(signature)),
    })),
    permissions: listOf(permissions, ([contract, methods]) => ({
      contract: contractOrGroupOf(contract),
      methods: wildcardOr(methods, textOf),
    })),
    supportedstandards: asArray(standards).map(textOf),
    trusts: wildcardOr(trusts, contractOrGroupOf),
    extra: parseJson(textOf(extra), "a stored manifest's extra"),
  };
}

function parse(record: Uint8Array): Contract {
  const [id, updateCounter, hash, nef, manifest] = asArray(decodeStackItem(record));
  const fields = asArray(manifest);
  return {
    id: asNumber(id),
    updateCounter: asNumber(updateCounter),
    hash: hash160FromBytes(asBytes(hash)),
    nef: decodeNef(asBytes(nef)),
    nefBytes: asBytes(nef),
    manifest: manifestOf(fields),
    extraText: textOf(fields[7]),
  };
}

const parsed = new WeakMap<Uint8Array, Contract>();

export function contractIn(record: Uint8Array): Contract {
  if (!parsed.has(record)) parsed.set(record, parse(record));
  return parsed.get(record)!;
}
