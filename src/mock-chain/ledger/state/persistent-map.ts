type Node<Value> = readonly (Node<Value> | undefined)[] | { readonly key: string; readonly value: Value };

/** Keys are read from their end, where hashes and heights alike differ most. */
function slotOf(key: string, depth: number): number {
  if (depth >= key.length) return 16;
  const code = key.charCodeAt(key.length - 1 - depth);
  if (code === 0x78) return 17; // The x of 0x. Every other character is a hex digit.
  return code <= 0x39 ? code - 0x30 : code - 0x57;
}

function withEntry<Value>(node: Node<Value> | undefined, key: string, value: Value, depth: number): Node<Value> {
  if (node === undefined || ('key' in node && node.key === key)) return { key, value };
  const children = 'key' in node ? [] : node.slice();
  if ('key' in node) children[slotOf(node.key, depth)] = node;
  const slot = slotOf(key, depth);
  children[slot] = withEntry(children[slot], key, value, depth + 1);
  return children;
}

/** A map that never changes, whose keys are lower-case hex with or without `0x`. An update shares the rest. */
export class PersistentMap<Value> {
  readonly #root: Node<Value> | undefined;

  constructor(root?: Node<Value>) {
    this.#root = root;
  }

  get(key: string): Value | undefined {
    let node = this.#root;
    for (let depth = 0; node !== undefined; depth++) {
      if ('key' in node) return node.key === key ? node.value : undefined;
      node = node[slotOf(key, depth)];
    }
    return undefined;
  }

  set(key: string, value: Value): PersistentMap<Value> {
    return new PersistentMap(withEntry(this.#root, key, value, 0));
  }
}
