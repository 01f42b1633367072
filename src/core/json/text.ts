import { parse, stringify } from 'lossless-json';
import { DecodeError } from '../errors.js';
import { readText } from '../text.js';

/** JSON in which an integer too large for a `number` is a `bigint`. Fields that are `undefined` are not written. */
export type Json = null | boolean | number | bigint | string | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

const MAY_HOLD_BIG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;

function parseNumber(token: string): number | bigint {
  const value = Number(token);
  return Number.isSafeInteger(value) || !/^-?\d{1,1000}$/.test(token) ? value : BigInt(token);
}

// The native parser is many times faster, and exact for most texts.
function parseExactly(text: string): Json {
  if (!MAY_HOLD_BIG_INTEGER.test(text)) return JSON.parse(text) as Json;
  return parse(text, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue }) as Json;
}

function describeSyntaxError(text: string, error: unknown): string {
  if (error instanceof RangeError) return 'it is nested too deeply';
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
  try {
    return parseExactly(text);
  } catch (error) {
    // The parser's own error is dropped: it quotes the text, which may hold a key.
    throw new DecodeError(`Cannot read ${what}: ${describeSyntaxError(text, error)}.`);
  }
}

/** Writes a `bigint` as a JSON number. */
export function stringifyJson(json: Json, indent?: number): string {
  try {
    return JSON.stringify(json, null, indent);
  } catch {
    // The native writer is many times faster, but refuses a bigint.
    return stringify(json, null, indent)!;
  }
}

export function isJsonObject(json: unknown): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}
