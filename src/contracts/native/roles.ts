import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { publicKey } from '../../core/script/parameter.js';
import { asNumber, asPublicKey } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { codeOf } from '../arguments.js';
import { listOf, nameOf, orAbsent, structOf } from '../decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../events.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** A job that the committee gives to nodes. */
export type NodeRole = 'StateValidator' | 'Oracle' | 'NeoFSAlphabet' | 'P2PNotary';

/** A role got other nodes, from the block after `blockIndex`. The keys are absent before the Echidna hardfork. */
export type RoleManagementEvent = ContractEvent<
  'Designation',
  {
    readonly role: NodeRole;
    readonly blockIndex: number;
    readonly old?: readonly Uint8Array[];
    readonly new?: readonly Uint8Array[];
  }
>;

const ROLES: Record<NodeRole, number> = { StateValidator: 4, Oracle: 8, NeoFSAlphabet: 16, P2PNotary: 32 };

/** The native contract that tells which nodes have which role. */
export class RoleManagement {
  readonly hash: Hash160 = NATIVE_HASHES.RoleManagement;
  readonly #contract: ContractHandle;

  readonly calls = {
    /** For the committee. */
    designateAsRole: (role: NodeRole, keys: readonly Uint8Array[]): ContractCall =>
      this.#contract.call('designateAsRole', [codeOf(ROLES, role, 'A role'), keys.map(publicKey)]),
  };

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'RoleManagement';
  }

  /** The keys that have the role in a block, up to the next one. */
  async getDesignatedByRole(role: NodeRole, blockIndex: number, options?: ReadOptions): Promise<Uint8Array[]> {
    const args = [codeOf(ROLES, role, 'A role'), blockIndex];
    return this.#contract.read('getDesignatedByRole', args, listOf(asPublicKey), options);
  }

  events(source: NotificationSource): RoleManagementEvent[] {
    const keys = orAbsent(listOf(asPublicKey));
    return decodeEvents<RoleManagementEvent>(source, this.hash, {
      Designation: structOf({ role: nameOf(ROLES, 'a role'), blockIndex: asNumber, old: keys, new: keys }),
    });
  }
}
