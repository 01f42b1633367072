import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { hash160FromBytes } from '../../core/hash.js';
import { printableText } from '../../core/printable.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { type ItemStyle, itemText } from '../../core/stack-item/text.js';

/** Bytes carry no type, so this is a reading aid: `--json` has the bytes themselves. */
export function formatBytes(bytes: Uint8Array): string {
  const text = printableText(bytes);
  if (text !== undefined) return JSON.stringify(text);
  return bytes.length === 20 ? toAddress(hash160FromBytes(bytes)) : `hex:${bytesToHex(bytes)}`;
}

const STYLE: ItemStyle = { maxDepth: 16, maxEntries: Infinity, showBytes: formatBytes };

export const formatItem = (item: StackItem): string => itemText(item, STYLE);

export const formatItems = (items: readonly StackItem[]): string => items.map(formatItem).join(', ');
