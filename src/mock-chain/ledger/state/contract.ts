import type { AbiMethod, Manifest } from '../../../core/contract/manifest.js';
import type { ContractState } from '../../../core/contract/state.js';
import type { Hash160 } from '../../../core/hash.js';

/** A manifest, with its `extra` in the exact text that is stored. */
export interface StoredManifest {
  readonly manifest: Manifest;
  readonly extraText: string;
}

/** A deployed contract, with the bytes that it is stored as. */
export interface Contract extends ContractState, StoredManifest {
  readonly nefBytes: Uint8Array;
}

export const ANY_PARAMETER_COUNT = -1;

export function findMethod({ manifest }: Contract, name: string, parameterCount: number): AbiMethod | undefined {
  return manifest.abi.methods.find(
    (method) =>
      method.name === name && (parameterCount === ANY_PARAMETER_COUNT || method.parameters.length === parameterCount),
  );
}

export function isInGroup(contract: Contract | undefined, groupHex: string): boolean {
  return contract !== undefined && contract.manifest.groups.some(({ pubkey }) => pubkey === groupHex);
}

export function mayCall(caller: Contract, callee: Contract, method: string): boolean {
  return caller.manifest.permissions.some(({ contract, methods }) => {
    if (contract === '*' || contract === callee.hash) return methods === '*' || methods.includes(method);
    // neo-go does not apply a group permission's list of methods.
    return isInGroup(callee, contract);
  });
}

/** A hash as neo-go's messages spell it. */
export const bare = (hash: Hash160): string => hash.slice(2);
