import { base64ToBytes, bytesToBase64, isBytes } from '../core/bytes.js';
import { DecodeError, InvalidInputError, messageOf, quote } from '../core/errors.js';

const MAX_DEPTH = 1024;
const MAX_TEXT_LENGTH = 256 * 1024 * 1024;
// Reading a decimal number takes more than linear time.
const BIGINT = /^-?\d{1,1000}$/;
const ODD_NUMBERS = ['NaN', 'Infinity', '-Infinity', '-0'];

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function written(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH)
    throw new InvalidInputError(`The value holds itself, or is nested more than ${MAX_DEPTH} deep.`);
  const inner = (item: unknown): unknown => written(item, depth + 1);
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return { $undefined: true };
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { $number: '-0' };
    return Number.isFinite(value) ? value : { $number: String(value) };
  }
  if (typeof value === 'bigint' && BIGINT.test(String(value))) return { $bigint: String(value) };
  if (isBytes(value)) return { $bytes: bytesToBase64(value) };
  if (Array.isArray(value)) return Array.from(value, inner);
  if (kindOf(value) === 'Map') return { $map: inner([...(value as Map<unknown, unknown>)]) };
  if (kindOf(value) === 'Date') return { $date: inner((value as Date).getTime()) };
  if (typeof value !== 'object' || !isPlain(value)) {
    const kind = typeof value === 'bigint' ? 'bigint of over 1,000 digits' : (value.constructor?.name ?? typeof value);
    throw new InvalidInputError(`A ${kind} cannot be written as JSON and read back. Pass plain data.`);
  }
  // A key of the user's that starts with $ gets a second one, so that it is never taken for a tag.
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key.replace(/^\$/, '$$$$'), inner(item)]));
}

const malformed = (problem: string, options?: ErrorOptions): DecodeError =>
  new DecodeError(`Cannot read the JSON: ${problem}.`, options);

function untagged(tag: string, content: unknown): unknown {
  if (tag === '$undefined' && content === true) return undefined;
  if (typeof content === 'string') {
    if (tag === '$bigint' && BIGINT.test(content)) return BigInt(content);
    if (tag === '$bytes') return base64ToBytes(content);
    if (tag === '$number' && ODD_NUMBERS.includes(content)) return Number(content);
  }
  if (tag === '$date' && typeof content === 'number') return new Date(content);
  if (tag === '$map' && Array.isArray(content) && content.every((pair) => Array.isArray(pair) && pair.length === 2)) {
    return new Map(content as [unknown, unknown][]);
  }
  throw malformed(`${quote(tag)} with ${quote(content)} is not something that toJson writes`);
}

function read(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw malformed(`it is nested more than ${MAX_DEPTH} deep`);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => read(item, depth + 1));
  const entries = Object.entries(value);
  const tagged = entries.find(([key]) => /^\$(?!\$)/.test(key));
  if (tagged === undefined) {
    return Object.fromEntries(entries.map(([key, item]) => [key.replace(/^\$/, ''), read(item, depth + 1)]));
  }
  if (entries.length > 1) throw malformed(`${quote(tagged[0])} must be the only key of its object`);
  return untagged(tagged[0], read(tagged[1], typeof tagged[1] === 'object' ? depth + 1 : depth));
}

/**
 * A receipt, block, transaction or any other plain result as JSON text that {@link fromJson} reads back unchanged.
 * A `bigint` becomes `{"$bigint":"1"}` and bytes become `{"$bytes":"AQ=="}`.
 */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(written(value, 0), undefined, indent);
}

/** Reads what {@link toJson} wrote. `Value` is your word for what that was, and is not checked. */
export function fromJson<Value = unknown>(text: string): Value {
  if (typeof text !== 'string') throw new InvalidInputError(`fromJson takes JSON text, not ${quote(text)}.`);
  if (text.length > MAX_TEXT_LENGTH) throw malformed(`it is longer than ${MAX_TEXT_LENGTH} characters`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    // The engine's message quotes the text, which may be a key in the wrong place. So it is not kept as the cause.
    const position = /position \d+/.exec(messageOf(error));
    throw malformed(`it is not valid${position ? ` at ${position[0]}` : ''}`);
  }
  return read(parsed, 0) as Value;
}
