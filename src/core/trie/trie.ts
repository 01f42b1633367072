import { NO_BYTES, bytesToHex, hexToBytes } from '../bytes.js';
import { type Hash256, ZERO_HASH256, hash256FromBytes, hashToBytes } from '../hash.js';
import type { StateProof } from './proof.js';
import { open, remote } from './remote-node.js';
import {
  END_OF_KEY,
  type Need,
  type NodeStore,
  type TrieNode,
  type WholeNode,
  below,
  branch,
  childIndex,
  encodeNode,
  hashNode,
  leaf,
  stepOf,
} from './trie-node.js';

const NO_CHILDREN: readonly undefined[] = /* @__PURE__ */ new Array<undefined>(END_OF_KEY + 1).fill(undefined);

function put(given: TrieNode | undefined, path: string, value: TrieNode): TrieNode {
  const node = given?.kind === 'remote' ? open(given, { target: given.path + path }) : given;
  if (node === undefined || (node.kind === 'leaf' && path === '')) return below(path, value);
  if (node.kind === 'leaf') return put(branch(withChild(NO_CHILDREN, END_OF_KEY, node)), path, value);
  if (node.kind === 'branch') {
    const index = childIndex(path, 0);
    return branch(withChild(node.children, index, put(node.children[index], path.slice(1), value)));
  }
  let shared = 0;
  while (shared < node.path.length && node.path[shared] === path[shared]) shared++;
  const rest =
    shared === node.path.length
      ? node.next
      : branch(withChild(NO_CHILDREN, childIndex(node.path, shared), below(node.path.slice(shared + 1), node.next)));
  return below(path.slice(0, shared), put(rest, path.slice(shared), value));
}

function withChild(
  children: readonly (TrieNode | undefined)[],
  index: number,
  child: TrieNode | undefined,
): (TrieNode | undefined)[] {
  const copy = children.slice();
  copy[index] = child;
  return copy;
}

/** The key must be present. */
function remove(given: TrieNode, path: string): TrieNode | undefined {
  const node = open(given);
  if (node.kind === 'leaf') return undefined;
  if (node.kind === 'extension') {
    const next = remove(node.next, path.slice(node.path.length));
    return next && below(node.path, next);
  }
  const index = childIndex(path, 0);
  const children = withChild(node.children, index, remove(node.children[index]!, path.slice(1)));
  const first = children.findIndex(Boolean);
  return first === children.findLastIndex(Boolean) ? below(stepOf(first), open(children[first]!)) : branch(children);
}

// A key comes before the longer keys that start with it.
const VISITING_ORDER = /* @__PURE__ */ NO_CHILDREN.map((_, position) => (position + END_OF_KEY) % (END_OF_KEY + 1));

export type TrieEntry = [key: Uint8Array, value: Uint8Array];

/** It is no generator, since it must be able to go on after a remote node was missing. */
class Walk implements IterableIterator<TrieEntry> {
  /** The last is visited first. */
  readonly #pending: [TrieNode, string][];
  readonly #need: Need;
  readonly #pushingOrder: readonly number[];

  constructor(root: TrieNode | undefined, need: Need) {
    this.#pending = root === undefined ? [] : [[root, '']];
    this.#need = need;
    this.#pushingOrder = need.walk === 'backwards' ? VISITING_ORDER : VISITING_ORDER.toReversed();
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<TrieEntry> {
    const pending = this.#pending;
    while (pending.length > 0) {
      const [given, path] = pending.at(-1)!;
      const node = open(given, this.#need);
      pending.pop();
      if (node.kind === 'extension') {
        this.#visitLater(node.next, path + node.path);
      } else if (node.kind === 'branch') {
        for (const index of this.#pushingOrder) this.#visitLater(node.children[index], path + stepOf(index));
      } else if (path.length >= this.#need.target.length) {
        return { done: false, value: [hexToBytes(path), node.value] };
      }
    }
    return { done: true, value: undefined };
  }

  #visitLater(node: TrieNode | undefined, path: string): void {
    const prefix = this.#need.target;
    if (node !== undefined && (path.startsWith(prefix) || prefix.startsWith(path))) this.#pending.push([node, path]);
  }
}

/** Neo's Merkle-Patricia trie. It never changes: an update gives a new trie that shares the rest with this one. */
export class Trie {
  static readonly empty: Trie = new Trie(undefined);
  readonly #root: TrieNode | undefined;

  private constructor(root: TrieNode | undefined) {
    this.#root = root;
  }

  /** The trie with this root, whose nodes are read from `store` as they are reached. */
  static remote(root: Hash256, store: NodeStore): Trie {
    return new Trie(remote(hashToBytes(root), '', store));
  }

  /** Worked out on first use, and only for the nodes that are new. */
  get rootHash(): Hash256 {
    return this.#root === undefined ? ZERO_HASH256 : hash256FromBytes(hashNode(this.#root));
  }

  get(key: Uint8Array): Uint8Array | undefined {
    return this.#find(bytesToHex(key));
  }

  put(key: Uint8Array, value: Uint8Array): Trie {
    return new Trie(put(this.#root, bytesToHex(key), leaf(value)));
  }

  delete(key: Uint8Array): Trie {
    const path = bytesToHex(key);
    return this.#find(path) === undefined ? this : new Trie(remove(this.#root!, path));
  }

  /** Whole keys and their values, in the order of the keys' bytes. */
  entries(prefix: Uint8Array = NO_BYTES, { backwards = false } = {}): IterableIterator<TrieEntry> {
    return new Walk(this.#root, { target: bytesToHex(prefix), walk: backwards ? 'backwards' : 'forwards' });
  }

  /** The bytes of each node. */
  *encodedNodes(): Generator<Uint8Array> {
    const pending = this.#root === undefined ? [] : [this.#root];
    while (pending.length > 0) {
      const node = open(pending.pop()!);
      yield encodeNode(node);
      if (node.kind === 'extension') pending.push(node.next);
      if (node.kind === 'branch') pending.push(...node.children.filter((child) => child !== undefined));
    }
  }

  /** The nodes from the root to a key's value, or `undefined` for a key that is absent. */
  prove(key: Uint8Array): StateProof | undefined {
    const passed: WholeNode[] = [];
    return this.#find(bytesToHex(key), passed) && { key, nodes: passed.map(encodeNode) };
  }

  #find(path: string, passed?: WholeNode[]): Uint8Array | undefined {
    let node = this.#root;
    let depth = 0;
    while (node !== undefined) {
      if (node.kind === 'remote') node = open(node, { target: path });
      passed?.push(node);
      if (node.kind === 'leaf') return depth === path.length ? node.value : undefined;
      if (node.kind === 'branch') {
        node = node.children[childIndex(path, depth)];
        depth = Math.min(depth + 1, path.length);
      } else {
        if (!path.startsWith(node.path, depth)) return undefined;
        depth += node.path.length;
        node = node.next;
      }
    }
    return undefined;
  }
}
