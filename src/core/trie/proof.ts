import { bytesToHex } from '../bytes.js';
import { type Codec, list, struct } from '../codec/codec.js';
import { varBytes } from '../codec/fields.js';
import { BinaryReader } from '../codec/reader.js';
import { VerificationError } from '../errors.js';
import { type Hash256, doubleSha256, hash256FromBytes, parseHash256 } from '../hash.js';
import { END_OF_KEY, MAX_KEY_BYTES, MAX_NODE_BYTES, NODE_TYPES, childIndex } from './trie-node.js';

const MAX_NODES = 1024;

/** Shows that a storage item is part of a state root. */
export interface StateProof {
  /** The contract's ID as four little-endian bytes, then the item's key. */
  readonly key: Uint8Array;
  /** The encoded trie nodes on the way to the value, in any order. */
  readonly nodes: readonly Uint8Array[];
}

export const stateProofCodec: Codec<StateProof> = struct({
  key: varBytes(MAX_KEY_BYTES),
  nodes: list(varBytes(MAX_NODE_BYTES), MAX_NODES),
});

function readChild(reader: BinaryReader): Hash256 | undefined {
  const type = reader.uint8();
  if (type === NODE_TYPES.hash) return reader.hash(32);
  if (type === NODE_TYPES.empty) return undefined;
  throw reader.malformed('a child is neither a hash nor empty');
}

/** The value that the proof's key has under `root`. The caller checks that it is the key that was asked for. */
export function verifyStateProof(root: Hash256, proof: StateProof): Uint8Array {
  const nodes = new Map(proof.nodes.map((node) => [hash256FromBytes(doubleSha256(node)), node]));
  const path = bytesToHex(proof.key);
  let depth = 0;
  let hash: Hash256 | undefined = parseHash256(root);
  while (hash !== undefined && nodes.has(hash)) {
    const reader: BinaryReader = new BinaryReader(nodes.get(hash)!, 'state proof');
    const type = reader.uint8();
    if (type === NODE_TYPES.leaf && depth === path.length) return reader.varBytes(MAX_NODE_BYTES);
    if (type === NODE_TYPES.branch) {
      hash = Array.from({ length: END_OF_KEY + 1 }, () => readChild(reader))[childIndex(path, depth)];
      depth = Math.min(depth + 1, path.length);
    } else if (type === NODE_TYPES.extension) {
      const nibbles = reader.varBytes(MAX_KEY_BYTES * 2);
      const onPath =
        depth + nibbles.length <= path.length &&
        nibbles.every((nibble, offset) => nibble === childIndex(path, depth + offset));
      hash = onPath ? readChild(reader) : undefined;
      depth += nibbles.length;
    } else {
      break;
    }
  }
  throw new VerificationError(`The proof does not lead from the state root ${root} to the key ${path}.`, {
    code: 'INVALID_PROOF',
  });
}
