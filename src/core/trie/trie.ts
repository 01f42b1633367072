import { NO_BYTES, bytesToHex, hexToBytes } from '../bytes.js';
import { type Hash256, ZERO_HASH256, hash256FromBytes } from '../hash.js';
import type { StateProof } from './proof.js';
import {
  END_OF_KEY,
  type TrieNode,
  below,
  branch,
  childIndex,
  encodeNode,
  hashNode,
  leaf,
  stepOf,
} from './trie-node.js';

const NO_CHILDREN: readonly undefined[] = /* @__PURE__ */ new Array<undefined>(END_OF_KEY + 1).fill(undefined);

function put(node: TrieNode | undefined, path: string, value: TrieNode): TrieNode {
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
function remove(node: TrieNode, path: string): TrieNode | undefined {
  if (node.kind === 'leaf') return undefined;
  if (node.kind === 'extension') {
    const next = remove(node.next, path.slice(node.path.length));
    return next && below(node.path, next);
  }
  const index = childIndex(path, 0);
  const children = withChild(node.children, index, remove(node.children[index]!, path.slice(1)));
  const first = children.findIndex(Boolean);
  return first === children.findLastIndex(Boolean) ? below(stepOf(first), children[first]!) : branch(children);
}

// A key comes before the longer keys that start with it.
const VISITING_ORDER = /* @__PURE__ */ NO_CHILDREN.map((_, position) => (position + END_OF_KEY) % (END_OF_KEY + 1));

function* walk(root: TrieNode, prefix: string, backwards: boolean): Generator<[Uint8Array, Uint8Array]> {
  const pending: [TrieNode, string][] = [[root, '']];
  // What is pushed last is visited first.
  const pushingOrder = backwards ? VISITING_ORDER : VISITING_ORDER.toReversed();
  for (let visit = pending.pop(); visit !== undefined; visit = pending.pop()) {
    const [node, path] = visit;
    if (!path.startsWith(prefix) && !prefix.startsWith(path)) continue;
    if (node.kind === 'extension') {
      pending.push([node.next, path + node.path]);
    } else if (node.kind === 'branch') {
      for (const index of pushingOrder) {
        const child = node.children[index];
        if (child !== undefined) pending.push([child, path + stepOf(index)]);
      }
    } else if (path.length >= prefix.length) {
      yield [hexToBytes(path), node.value];
    }
  }
}

/** Neo's Merkle-Patricia trie. It never changes: an update gives a new trie that shares the rest with this one. */
export class Trie {
  static readonly empty: Trie = new Trie(undefined);
  readonly #root: TrieNode | undefined;

  private constructor(root: TrieNode | undefined) {
    this.#root = root;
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
  *entries(prefix: Uint8Array = NO_BYTES, { backwards = false } = {}): Generator<[key: Uint8Array, value: Uint8Array]> {
    if (this.#root !== undefined) yield* walk(this.#root, bytesToHex(prefix), backwards);
  }

  /** The nodes from the root to a key's value, or `undefined` for a key that is absent. */
  prove(key: Uint8Array): StateProof | undefined {
    const passed: TrieNode[] = [];
    return this.#find(bytesToHex(key), passed) && { key, nodes: passed.map(encodeNode) };
  }

  #find(path: string, passed?: TrieNode[]): Uint8Array | undefined {
    let node = this.#root;
    let depth = 0;
    while (node !== undefined) {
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
