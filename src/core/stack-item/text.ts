import type { StackItem } from './item.js';

export interface ItemStyle {
  /** What is nested deeper is shown as `...`. The outermost item has depth 1. */
  readonly maxDepth: number;
  /** The most entries to show of one array or map. */
  readonly maxEntries: number;
  readonly showBytes: (bytes: Uint8Array) => string;
}

/** The first `max` entries with commas between them, and a count of the rest. */
export function listText<Entry>(entries: readonly Entry[], show: (entry: Entry) => string, max: number): string {
  const shown = entries.slice(0, max).map(show);
  if (entries.length > max) shown.push(`... ${entries.length - max} more`);
  return shown.join(', ');
}

/** An item on one line, for a person to read. */
export function itemText(item: StackItem, style: ItemStyle, depth = 1): string {
  if (depth > style.maxDepth) return '...';
  const inner = (each: StackItem): string => itemText(each, style, depth + 1);
  switch (item.type) {
    case 'Any':
      return 'null';
    case 'Boolean':
    case 'Integer':
      return String(item.value);
    case 'ByteString':
    case 'Buffer':
      return style.showBytes(item.value);
    case 'Array':
    case 'Struct':
      return `[${listText(item.value, inner, style.maxEntries)}]`;
    case 'Map': {
      const pair = ({ key, value }: (typeof item.value)[number]): string =>
        `${itemText(key, style, depth)}: ${inner(value)}`;
      return `{${listText(item.value, pair, style.maxEntries)}}`;
    }
    default:
      return `<${item.type}>`;
  }
}
