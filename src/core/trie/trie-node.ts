import { BinaryWriter } from '../codec/writer.js';
import { doubleSha256 } from '../hash.js';

export const NODE_TYPES = { branch: 0, extension: 1, leaf: 2, hash: 3, empty: 4 } as const;

/** A branch has a child for each nibble, then one for the key that ends at the branch. */
export const END_OF_KEY = 16;

// Both above the protocol's own limits: keys of 68 bytes and values of 65,539.
export const MAX_KEY_BYTES = 256;
export const MAX_NODE_BYTES = 0x2_0000;

/** Nodes never change, so tries share them, and each is hashed at most once. A path is a key in hex. */
export type WholeNode = { hash: Uint8Array | undefined } & (
  | { readonly kind: 'leaf'; readonly value: Uint8Array }
  | { readonly kind: 'extension'; readonly path: string; readonly next: TrieNode }
  | { readonly kind: 'branch'; readonly children: readonly (TrieNode | undefined)[] }
);

/** Stands for the node with this hash, which lies at `path` from the root. */
export interface RemoteNode {
  readonly kind: 'remote';
  readonly hash: Uint8Array;
  readonly path: string;
  readonly store: NodeStore;
  opened: WholeNode | undefined;
}

export type TrieNode = WholeNode | RemoteNode;

/** Why a node is wanted: for one key, or for a walk over the keys with a prefix. `target` is either, in hex. */
export interface Need {
  readonly target: string;
  readonly walk?: 'forwards' | 'backwards';
}

export interface NodeStore {
  /** Bytes that are known to have the node's hash. It throws when it has none. */
  bytesOf(node: RemoteNode, need: Need | undefined): Uint8Array;
}

export const leaf = (value: Uint8Array): TrieNode => ({ kind: 'leaf', hash: undefined, value });

export const branch = (children: readonly (TrieNode | undefined)[]): TrieNode => ({
  kind: 'branch',
  hash: undefined,
  children,
});

/**
 * `next` below `path`, in the one shape that the protocol allows: no empty extension, and no two in a row. A remote
 * `next` must be known not to be an extension.
 */
export function below(path: string, next: TrieNode): TrieNode {
  if (path === '') return next;
  if (next.kind === 'extension') return below(path + next.path, next.next);
  return { kind: 'extension', hash: undefined, path, next };
}

/** Which child of a branch a path takes at `depth`. */
export function childIndex(path: string, depth: number): number {
  if (depth === path.length) return END_OF_KEY;
  const digit = path.charCodeAt(depth);
  return digit <= 0x39 ? digit - 0x30 : digit - 0x57;
}

export const stepOf = (index: number): string => (index === END_OF_KEY ? '' : index.toString(16));

function writeChild(writer: BinaryWriter, child: TrieNode | undefined): void {
  if (child === undefined) writer.uint8(NODE_TYPES.empty);
  else writer.uint8(NODE_TYPES.hash).bytes(hashNode(child));
}

export function encodeNode(node: WholeNode): Uint8Array {
  const writer = new BinaryWriter().uint8(NODE_TYPES[node.kind]);
  if (node.kind === 'leaf') {
    writer.varBytes(node.value);
  } else if (node.kind === 'extension') {
    writer.varInt(node.path.length);
    for (let depth = 0; depth < node.path.length; depth++) writer.uint8(childIndex(node.path, depth));
    writeChild(writer, node.next);
  } else {
    for (const child of node.children) writeChild(writer, child);
  }
  return writer.finish();
}

export function hashNode(node: TrieNode): Uint8Array {
  if (node.kind === 'remote') return node.hash;
  return (node.hash ??= doubleSha256(encodeNode(node)));
}
