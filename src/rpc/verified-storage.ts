import { type AccountId, toScriptHash } from '../core/address.js';
import { concatBytes } from '../core/bytes.js';
import { BinaryWriter } from '../core/codec/writer.js';
import { NATIVE_HASHES } from '../core/contract/native-hashes.js';
import { hashToBytes, parseHash256 } from '../core/hash.js';
import { decodeStackItem } from '../core/stack-item/binary.js';
import { asArray, asNumber } from '../core/stack-item/convert.js';
import { verifyStateProof } from '../core/trie/proof.js';
import type { WaitOptions } from '../core/wait.js';
import type { RpcClient } from './client/client.js';

const MANAGEMENT_ID = -1;
const CONTRACT_RECORD_PREFIX = 8;

/**
 * A stored value, proven against a state root that the caller trusts. The node is trusted with nothing: the contract's
 * ID is proven too. That a key is missing cannot be proven, and fails with `RPC_UNKNOWN_STORAGE_ITEM`.
 */
export async function readVerifiedStorage(
  rpc: Pick<RpcClient, 'getProof'>,
  item: { readonly root: string; readonly contract: AccountId; readonly key: Uint8Array },
  options?: WaitOptions,
): Promise<Uint8Array> {
  const root = parseHash256(item.root);
  const contract = toScriptHash(item.contract);
  const recordKey = Uint8Array.of(CONTRACT_RECORD_PREFIX, ...hashToBytes(contract));
  const [recordProof, valueProof] = await Promise.all([
    rpc.getProof(root, NATIVE_HASHES.ContractManagement, recordKey, options),
    rpc.getProof(root, contract, item.key, options),
  ]);
  // The key in a proof is the node's word, so ours is used.
  const proven = (id: number, key: Uint8Array, nodes: readonly Uint8Array[]): Uint8Array =>
    verifyStateProof(root, { key: concatBytes([new BinaryWriter().uint32(id >>> 0).finish(), key]), nodes });
  const [id] = asArray(decodeStackItem(proven(MANAGEMENT_ID, recordKey, recordProof.nodes)));
  return proven(asNumber(id), item.key, valueProof.nodes);
}
