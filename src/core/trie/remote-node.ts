import { BinaryReader } from '../codec/reader.js';
import {
  END_OF_KEY,
  MAX_KEY_BYTES,
  MAX_NODE_BYTES,
  NODE_TYPES,
  type Need,
  type NodeStore,
  type RemoteNode,
  type TrieNode,
  type WholeNode,
  stepOf,
} from './trie-node.js';

export const remote = (hash: Uint8Array, path: string, store: NodeStore): RemoteNode => ({
  kind: 'remote',
  hash,
  path,
  store,
  opened: undefined,
});

/** Reads the bytes of `node`. Its children are remote in their turn. */
export function decodeNode(bytes: Uint8Array, { hash, path, store }: RemoteNode): WholeNode {
  const reader = new BinaryReader(bytes, 'trie node');

  function readChild(step: string): TrieNode | undefined {
    const type = reader.uint8();
    if (type === NODE_TYPES.empty) return undefined;
    if (type !== NODE_TYPES.hash) throw reader.malformed('a child is neither a hash nor empty');
    if (path.length + step.length > MAX_KEY_BYTES * 2) throw reader.malformed('it leads to a key that is too long');
    return remote(reader.bytes(32), path + step, store);
  }

  function readExtension(): WholeNode {
    const nibbles = reader.varBytes(MAX_KEY_BYTES * 2);
    if (nibbles.length === 0 || nibbles.some((nibble) => nibble >= END_OF_KEY)) {
      throw reader.malformed('an extension has no valid path');
    }
    const step = Array.from(nibbles, stepOf).join('');
    const next = readChild(step);
    if (next === undefined) throw reader.malformed('an extension leads nowhere');
    return { kind: 'extension', hash, path: step, next };
  }

  function read(): WholeNode {
    const type = reader.uint8();
    if (type === NODE_TYPES.extension) return readExtension();
    if (type === NODE_TYPES.leaf) return { kind: 'leaf', hash, value: reader.varBytes(MAX_NODE_BYTES) };
    if (type !== NODE_TYPES.branch) throw reader.malformed(`${type} is not a type of node`);
    const children = Array.from({ length: END_OF_KEY + 1 }, (_, index) => readChild(stepOf(index)));
    return { kind: 'branch', hash, children };
  }

  const node = read();
  reader.expectEnd();
  return node;
}

/** The node itself, or the one that a remote node stands for. It throws what the store throws for one that it lacks. */
export function open(node: TrieNode, need?: Need): WholeNode {
  if (node.kind !== 'remote') return node;
  return (node.opened ??= decodeNode(node.store.bytesOf(node, need), node));
}
