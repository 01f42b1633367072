import { type AccountId, toScriptHash } from '../../core/address.js';
import { BinaryReader } from '../../core/codec/reader.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { ContractState } from '../../core/contract/state.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { asBoolean, asBytes, asHash160, asInteger } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { requireAmount } from '../arguments.js';
import { type Decoder, orNull, structOf } from '../decoders.js';
import { type ContractUpdate, type Deployment, manifestBytes, nefBytes, updateCall } from '../deployment.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../events.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';
import { asContractState } from './contract-state.js';

/** A contract came, changed or went. */
export type ContractManagementEvent = ContractEvent<'Deploy' | 'Update' | 'Destroy', { readonly hash: Hash160 }>;

// Storage keys hold the ID in big-endian order, so that they sort by it.
const asStoredId: Decoder<number> = (item) => new BinaryReader(asBytes(item).toReversed(), 'contract ID').uint32();

/** The native contract that deploys and lists contracts. */
export class ContractManagement {
  readonly hash: Hash160 = NATIVE_HASHES.ContractManagement;
  readonly #contract: ContractHandle;

  readonly calls = {
    /** `contractHash` tells the hash that the contract will have. */
    deploy: ({ nef, manifest, data = null }: Deployment): ContractCall =>
      this.#contract.call('deploy', [nefBytes(nef), manifestBytes(manifest), data]),
    /** Only a contract can update itself, so this calls its own `update(nefFile, manifest, data)` of NEP-22. */
    update: (contract: AccountId, update: ContractUpdate): ContractCall => updateCall(toScriptHash(contract), update),
    /** Only a contract can destroy itself, so this calls its own `destroy()`. */
    destroy: (contract: AccountId): ContractCall => ({ contract: toScriptHash(contract), method: 'destroy', args: [] }),
    /** For the committee. */
    setMinimumDeploymentFee: (fee: bigint): ContractCall =>
      this.#contract.call('setMinimumDeploymentFee', [requireAmount(fee, 'A fee')]),
  };

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'ContractManagement';
  }

  async getContract(contract: AccountId, options?: ReadOptions): Promise<ContractState | null> {
    return this.#contract.read('getContract', [hash160(contract)], orNull(asContractState), options);
  }

  async getContractById(id: number, options?: ReadOptions): Promise<ContractState | null> {
    return this.#contract.read('getContractById', [id], orNull(asContractState), options);
  }

  /** Every contract that is not native. */
  getContractHashes(options?: ReadOptions): AsyncIterable<{ readonly id: number; readonly hash: Hash160 }> {
    return this.#contract.iterate('getContractHashes', [], structOf({ id: asStoredId, hash: asHash160 }), options);
  }

  async getMinimumDeploymentFee(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getMinimumDeploymentFee', [], asInteger, options);
  }

  async hasMethod(
    contract: AccountId,
    method: string,
    parameterCount: number,
    options?: ReadOptions,
  ): Promise<boolean> {
    return this.#contract.read('hasMethod', [hash160(contract), method, parameterCount], asBoolean, options);
  }

  async isContract(account: AccountId, options?: ReadOptions): Promise<boolean> {
    return this.#contract.read('isContract', [hash160(account)], asBoolean, options);
  }

  events(source: NotificationSource): ContractManagementEvent[] {
    const args = structOf({ hash: asHash160 });
    return decodeEvents<ContractManagementEvent>(source, this.hash, { Deploy: args, Update: args, Destroy: args });
  }
}
