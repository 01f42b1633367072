import { DecodeError, InvalidInputError } from '../errors.js';
import { readText } from '../text.js';

/** JSON in which an integer too large for a `number` is a `bigint`. Fields that are `undefined` are not written. */
export type Json = null | boolean | number | bigint | string | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

// Big integers cross the native parser and writer as marked strings. lossless-json overflows the stack on items
// nested as deep as a contract may nest them.
const newMarker = (): string => `bigint:${Math.random().toString(36).slice(2)}:`;
const MAY_HOLD_BIG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;
const LONG_INTEGER = /-?\d{16,1000}(?![\d.eE])/y;

/** Calls `visit` with the place of each character that a value or a key may follow, until it gives `false`. */
function forEachSeparator(text: string, visit: (index: number) => boolean): void {
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '\\') index++;
    else if (character === '"') inString = !inString;
    else if (!inString && ',[{:'.includes(character!) && !visit(index)) return;
  }
}

function markBigIntegers(text: string, marker: string): string {
  let marked = '';
  let copied = 0;
  const markAfter = (separator: number): boolean => {
    let start = separator + 1;
    while (text.charCodeAt(start) <= 0x20) start++;
    LONG_INTEGER.lastIndex = start;
    const token = LONG_INTEGER.exec(text)?.[0];
    if (token !== undefined && !Number.isSafeInteger(Number(token))) {
      marked += `${text.slice(copied, start)}"${marker}${token}"`;
      copied = start + token.length;
    }
    return true;
  };
  markAfter(-1);
  forEachSeparator(text, markAfter);
  return marked + text.slice(copied);
}

function parseExactly(text: string): Json {
  if (!MAY_HOLD_BIG_INTEGER.test(text)) return JSON.parse(text) as Json;
  // Marking could turn wrong JSON into right, and moves the place that an error names.
  JSON.parse(text);
  const marker = newMarker();
  const root = { value: JSON.parse(markBigIntegers(text, marker)) as Json };
  const holders: Record<string, unknown>[] = [root];
  while (holders.length > 0) {
    const holder = holders.pop()!;
    for (const key of Array.isArray(holder) ? holder.keys() : Object.keys(holder)) {
      const value = holder[key];
      if (typeof value === 'object' && value !== null) holders.push(value as Record<string, unknown>);
      else if (typeof value === 'string' && value.startsWith(marker)) holder[key] = BigInt(value.slice(marker.length));
    }
  }
  return root.value;
}

/** Parsed, a value takes many times the memory of its text. The largest application log has half as many. */
const MAX_VALUES = 2_000_000;

function hasTooManyValues(text: string): boolean {
  if (text.length <= MAX_VALUES) return false;
  let count = 0;
  forEachSeparator(text, (index) => {
    if (text[index] !== ':') count++;
    return count <= MAX_VALUES;
  });
  return count > MAX_VALUES;
}

function describeSyntaxError(text: string, error: unknown): string {
  if (text.trim() === '') return 'it is empty';
  if (text.trimStart().startsWith('<')) return 'it is HTML or XML, not JSON';
  const message = error instanceof Error ? error.message : '';
  const position = Number(/position (\d+)/.exec(message)?.[1] ?? NaN);
  if (/end of/i.test(message) || position >= text.trimEnd().length) return 'the JSON ends too early';
  if (Number.isNaN(position)) return 'it is not valid JSON';
  const before = text.slice(0, position);
  return `it is not valid JSON near line ${before.split('\n').length}, column ${position - before.lastIndexOf('\n')}`;
}

/** Parses JSON text or file bytes with no integer losing precision. `what` names it in errors, as "the wallet". */
export function parseJson(source: string | Uint8Array, what: string): Json {
  const text = readText(source, what);
  if (hasTooManyValues(text)) throw new DecodeError(`Cannot read ${what}: it holds more than ${MAX_VALUES} values.`);
  try {
    return parseExactly(text);
  } catch (error) {
    // The parser's own error is dropped: it quotes the text, which may hold a key.
    throw new DecodeError(`Cannot read ${what}: ${describeSyntaxError(text, error)}.`);
  }
}

function stringifyBigIntegers(json: Json, indent: number | undefined): string {
  const marker = newMarker();
  const mark = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? `${marker}${value}` : value);
  return JSON.stringify(json, mark, indent).replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1');
}

/** Writes a `bigint` as a JSON number. */
export function stringifyJson(json: Json, indent?: number): string {
  try {
    // With no replacer the native writer is faster and nests deeper, but it refuses a bigint.
    return JSON.stringify(json, null, indent);
  } catch {
    try {
      return stringifyBigIntegers(json, indent);
    } catch (cause) {
      throw new InvalidInputError('Cannot write JSON that holds itself or is nested this deeply.', { cause });
    }
  }
}

export function isJsonObject(json: unknown): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}
