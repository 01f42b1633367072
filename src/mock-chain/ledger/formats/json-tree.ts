import { bytesToLatin1, bytesToUtf8, latin1ToBytes } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';

/** JSON with what `JSON.parse` loses: the order and repeats of keys, and the digits of numbers. */
export type JsonNode =
  | { readonly kind: 'null' }
  | { readonly kind: 'boolean'; readonly value: boolean }
  | { readonly kind: 'number'; readonly text: string }
  | { readonly kind: 'string'; readonly value: string }
  // An object's children are its keys and values in turn. `tokens` are those of the whole node.
  | { readonly kind: 'array' | 'object'; readonly children: JsonNode[]; readonly tokens: () => string[] };

/** Go's limit. */
const MAX_DEPTH = 10_000;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}:,]|[^\s[\]{}:,"]+/g;
const LONE_SURROGATE = /\p{Surrogate}/gu;
const CHARACTER_OR_STRAY_BYTE =
  /([\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2})|[\x80-\xff]/g;

/** As Go reads text: each byte that is not UTF-8 becomes one replacement character. */
function lenientText(bytes: Uint8Array): string {
  const mended = bytesToLatin1(bytes).replace(CHARACTER_OR_STRAY_BYTE, (_, whole?: string) => whole ?? '\xef\xbf\xbd');
  return bytesToUtf8(latin1ToBytes(mended));
}

export const stringOfToken = (token: string): string => (JSON.parse(token) as string).replace(LONE_SURROGATE, '\ufffd');

function scalarOf(token: string): JsonNode {
  if (token.startsWith('"')) return { kind: 'string', value: stringOfToken(token) };
  if (token === 'true' || token === 'false') return { kind: 'boolean', value: token === 'true' };
  return token === 'null' ? { kind: 'null' } : { kind: 'number', text: token };
}

/** Gives `undefined` for bytes that are not JSON. */
export function parseJsonTree(bytes: Uint8Array): JsonNode | undefined {
  const text = lenientText(bytes);
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  const tokens = text.match(TOKEN)!;
  const open = [{ start: 0, children: [] as JsonNode[] }];
  for (const [index, token] of tokens.entries()) {
    if (token === '[' || token === '{') {
      if (open.length > MAX_DEPTH) throw new DecodeError(`too deep: it is nested more than ${MAX_DEPTH} deep`);
      open.push({ start: index, children: [] });
    } else if (token === ']' || token === '}') {
      const { start, children } = open.pop()!;
      const kind = token === ']' ? 'array' : 'object';
      open.at(-1)!.children.push({ kind, children, tokens: () => tokens.slice(start, index + 1) });
    } else if (token !== ',' && token !== ':') {
      open.at(-1)!.children.push(scalarOf(token));
    }
  }
  return open[0]!.children[0];
}

export function* membersOf(children: readonly JsonNode[]): Generator<[key: string, value: JsonNode]> {
  for (let index = 0; index < children.length; index += 2) {
    yield [(children[index] as { value: string }).value, children[index + 1]!];
  }
}

const SHORT_ESCAPES = /[\\\b\f\n\r\t]/;

/** A JSON string in which the characters that `escaped` matches are written as escapes. */
export function quoteJson(text: string, escaped: RegExp, hexOf: (code: number) => string): string {
  const escape = (character: string): string =>
    SHORT_ESCAPES.test(character)
      ? JSON.stringify(character).slice(1, -1)
      : `\\u${hexOf(character.charCodeAt(0)).padStart(4, '0')}`;
  return `"${text.replace(escaped, escape)}"`;
}
