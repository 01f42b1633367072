import { bytesToBase64, bytesToHex } from '../../core/bytes.js';
import type { Abi, AbiMethod, AbiParameter, Manifest } from '../../core/contract/manifest.js';
import { decodeNef } from '../../core/contract/nef.js';
import type { ContractState } from '../../core/contract/state.js';
import { parseJson } from '../../core/json/text.js';
import { PARAMETER_TYPES } from '../../core/script/parameter.js';
import { asBoolean, asBytes, asHash160, asNumber, asPublicKey, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { type Decoder, listOf, nameOf, structOf } from '../decoders.js';

function orWildcard<Value>(decode: Decoder<Value>): Decoder<Value | '*'> {
  return (item) => (item?.type === 'Any' ? '*' : decode(item));
}

function asManifest(item: StackItem | undefined): Manifest {
  const type = nameOf(PARAMETER_TYPES, 'an ABI type');
  const parameters = listOf(structOf<AbiParameter>({ name: asString, type }));
  const method = structOf<AbiMethod>({
    name: asString,
    parameters,
    returntype: type,
    offset: asNumber,
    safe: asBoolean,
  });
  const hexKey: Decoder<string> = (key) => bytesToHex(asPublicKey(key));
  const contract = orWildcard((id) => (asBytes(id).length === 20 ? asHash160(id) : hexKey(id)));
  return structOf<Manifest>({
    name: asString,
    groups: listOf(structOf({ pubkey: hexKey, signature: (signature) => bytesToBase64(asBytes(signature)) })),
    features: () => ({}),
    supportedstandards: listOf(asString),
    abi: structOf<Abi>({ methods: listOf(method), events: listOf(structOf({ name: asString, parameters })) }),
    permissions: listOf(structOf({ contract, methods: orWildcard(listOf(asString)) })),
    trusts: orWildcard(listOf(contract)),
    extra: (extra) => parseJson(asBytes(extra), "the manifest's extra"),
  })(item);
}

/** A contract as ContractManagement gives it. */
export function asContractState(item: StackItem | undefined): ContractState {
  return structOf<ContractState>({
    id: asNumber,
    updateCounter: asNumber,
    hash: asHash160,
    nef: (nef) => decodeNef(asBytes(nef)),
    manifest: asManifest,
  })(item);
}
