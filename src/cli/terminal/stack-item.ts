import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { hash160FromBytes } from '../../core/hash.js';
import type { StackItem } from '../../core/stack-item/item.js';

const MAX_DEPTH = 16;

/** Bytes carry no type, so this is a reading aid: `--json` has the bytes themselves. */
export function formatBytes(bytes: Uint8Array): string {
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  if (!/[\p{C}\ufffd]/u.test(text)) return JSON.stringify(text);
  return bytes.length === 20 ? toAddress(hash160FromBytes(bytes)) : `hex:${bytesToHex(bytes)}`;
}

export function formatItems(items: readonly StackItem[], depth = 0): string {
  return items.map((item) => formatItem(item, depth + 1)).join(', ');
}

export function formatItem(item: StackItem, depth = 1): string {
  if (depth > MAX_DEPTH) return '...';
  switch (item.type) {
    case 'Any':
      return 'null';
    case 'Boolean':
    case 'Integer':
      return String(item.value);
    case 'ByteString':
    case 'Buffer':
      return formatBytes(item.value);
    case 'Array':
    case 'Struct':
      return `[${formatItems(item.value, depth)}]`;
    case 'Map':
      return `{${item.value.map(({ key, value }) => `${formatItem(key, depth)}: ${formatItem(value, depth + 1)}`).join(', ')}}`;
    default:
      return `<${item.type}>`;
  }
}
