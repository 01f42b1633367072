/** The types of NeoVM's values, with their byte codes. */
export const STACK_ITEM_TYPES = {
  Any: 0x00,
  Pointer: 0x10,
  Boolean: 0x20,
  Integer: 0x21,
  ByteString: 0x28,
  Buffer: 0x30,
  Array: 0x40,
  Struct: 0x41,
  Map: 0x48,
  InteropInterface: 0x60,
} as const;

export const MAX_ITEM_BYTES = 131_070;
export const MAX_ITEM_COUNT = 2048;
export const MAX_MAP_KEY_BYTES = 64;
export const MAX_INTEGER_BYTES = 32;

/** A value that lives only inside the VM. A node describes one that is an iterator. */
export interface InteropItem {
  readonly type: 'InteropInterface';
  /** The iterator's ID in the invocation's session, on a node with sessions. */
  readonly iteratorId?: string;
  /** Its first values, on a node that expands iterators. */
  readonly values?: readonly StackItem[];
  /** Whether more values follow those. */
  readonly truncated?: boolean;
}

/** A NeoVM value, as plain data. `Any` is null, and a Map is an ordered list of pairs. */
export type StackItem =
  | { readonly type: 'Any' }
  | { readonly type: 'Boolean'; readonly value: boolean }
  | { readonly type: 'Integer'; readonly value: bigint }
  | { readonly type: 'ByteString' | 'Buffer'; readonly value: Uint8Array }
  | { readonly type: 'Array' | 'Struct'; readonly value: readonly StackItem[] }
  | { readonly type: 'Map'; readonly value: readonly { readonly key: StackItem; readonly value: StackItem }[] }
  | { readonly type: 'Pointer'; readonly value: number }
  | InteropItem;

/** Why an item cannot be a key of a Map, or `undefined` when it can. */
export function mapKeyProblem(key: StackItem): string | undefined {
  if (key.type === 'Boolean' || key.type === 'Integer') return undefined;
  if (key.type !== 'ByteString') return `a Map key cannot be of type ${key.type}`;
  return key.value.length > MAX_MAP_KEY_BYTES ? `a Map key has more than ${MAX_MAP_KEY_BYTES} bytes` : undefined;
}
