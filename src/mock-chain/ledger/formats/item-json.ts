import { utf8ToBytes } from '../../../core/bytes.js';
import { MAX_ITEM_BYTES, MAX_ITEM_COUNT } from '../../../core/stack-item/item.js';
import { describeItem, hasBytes, toText } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import { VmArray, VmCompound, type VmInteger, type VmItem, VmMap, integerItem, isInteger } from '../../../vm/items.js';
import { demand } from '../refusal.js';
import { type JsonNode, membersOf, parseJsonTree, quoteJson } from './json-tree.js';

const MAX_WRITTEN_INTEGER = 2n ** 54n - 1n;
const MAX_READ_DEPTH = 10;

function stringOf(item: VmItem): string {
  const quoted = quoteJson(toText(item), /[^ -\uffff]|[&+<>\\\u2028\u2029]/g, (code) =>
    code === 0x2b ? '2B' : code.toString(16),
  );
  return `"${quoted.slice(1, -1).replaceAll('"', '\\"')}"`;
}

function scalarText(item: VmItem): string {
  if (item === null || typeof item === 'boolean') return String(item);
  if (isInteger(item)) {
    demand(item <= MAX_WRITTEN_INTEGER && item >= -MAX_WRITTEN_INTEGER, 'invalid value (MaxAllowedInteger)');
    return String(item);
  }
  if (hasBytes(item)) return stringOf(item);
  throw new VmFault(`unserializable: ${describeItem(item)}`);
}

/** A compound's punctuation and children, in the order written. */
function partsOf(item: VmArray | VmMap): (VmItem | string)[] {
  if (item instanceof VmArray) return ['[', ...item.items.flatMap((child) => [',', child]).slice(1), ']'];
  return ['{', ...[...item.entries()].flatMap(({ key, value }) => [',', `${stringOf(key)}:`, value]).slice(1), '}'];
}

/** What `StdLib.jsonSerialize` writes. An item that holds itself ends at the size limit. */
export function jsonSerialize(root: VmItem): Uint8Array {
  const knownParts = new Map<VmCompound, (VmItem | string)[]>();
  const open = [[root].values() as Iterator<VmItem | string, undefined>];
  let text = '';
  while (open.length > 0) {
    const part = open.at(-1)!.next().value;
    if (part === undefined) {
      open.pop();
    } else if (part instanceof VmCompound) {
      if (!knownParts.has(part)) knownParts.set(part, partsOf(part));
      open.push(knownParts.get(part)!.values());
    } else {
      text += typeof part === 'string' ? part : scalarText(part);
      demand(text.length <= MAX_ITEM_BYTES, 'too big: size');
    }
  }
  const bytes = utf8ToBytes(text);
  demand(bytes.length <= MAX_ITEM_BYTES, 'too big: size');
  return bytes;
}

/**
 * A double above 2^53 as the short decimal that a node takes it for: cut at the first digit that tells it from a
 * neighbour. Now and then that is not the nearest such decimal, which is what `toString` would give.
 */
function shortDecimal(exact: bigint): bigint {
  const halfStep = 1n << BigInt(exact.toString(2).length - 54);
  const ownsBounds = (exact / halfStep) % 4n === 0n;
  const significant = (value: bigint): string => value.toString().replace(/0+$/, '');
  const digits = significant(exact);
  const lower = significant(exact - halfStep);
  const upper = significant(exact + halfStep);
  for (let kept = 1; kept < digits.length; kept++) {
    const [digit, low, high] = [digits, lower, upper].map((text) => Number(text[kept - 1] ?? 0));
    const mayCut = low !== digit || (ownsBounds && kept === lower.length);
    const mayRaise = high !== digit && (ownsBounds || high! > digit! + 1 || kept < upper.length);
    if (!mayCut && !mayRaise) continue;
    const scale = 10n ** BigInt(exact.toString().length - kept);
    const dropped = exact % scale;
    const upIsNearer = dropped * 2n > scale || (dropped * 2n === scale && digit! % 2 === 1);
    return exact - dropped + (mayRaise && (!mayCut || upIsNearer) ? scale : 0n);
  }
  return exact;
}

/** A number passes through a double, as it does on .NET. */
function integerOf(text: string): VmInteger {
  const value = Number(text);
  demand(Number.isFinite(value), 'too big: integer');
  demand(Number.isInteger(value) && (value !== 0 || !/^[^eE]*[1-9]/.test(text)), 'invalid value (integer)');
  if (Number.isSafeInteger(value)) return value + 0;
  const magnitude = shortDecimal(BigInt(Math.abs(value)));
  return integerItem(value < 0 ? -magnitude : magnitude);
}

/** What `StdLib.jsonDeserialize` reads. */
export function jsonDeserialize(bytes: Uint8Array): VmItem {
  let remaining = MAX_ITEM_COUNT;

  function count(): void {
    remaining--;
    demand(remaining >= 0, 'too big: many elements');
  }

  function read(node: JsonNode, depth: number): VmItem {
    count();
    if (node.kind === 'null') return null;
    if (node.kind === 'boolean') return node.value;
    if (node.kind === 'number') return integerOf(node.text);
    if (node.kind === 'string') return utf8ToBytes(node.value);
    demand(depth < MAX_READ_DEPTH, 'too deep');
    if (node.kind === 'array') return new VmArray(node.children.map((child) => read(child, depth + 1)));
    const map = new VmMap();
    for (const [name, value] of membersOf(node.children)) {
      const key = utf8ToBytes(name);
      demand(map.find(key) === undefined, 'duplicate object property');
      count();
      map.set(key, read(value, depth + 1));
    }
    return map;
  }

  const root = parseJsonTree(bytes);
  demand(root !== undefined, 'invalid value: not JSON');
  return read(root, 0);
}
