// The container contract reads JSON attributes with StdLib, which takes less than JSON allows
// (neo-go, pkg/vm/stackitem/json.go), and then casts what it read with the VM's own conversions.
import { utf8ToBytes } from '../../core/bytes.js';
import { quote } from '../../core/errors.js';
import { bytesToInteger, integerToBytes } from '../../core/integer.js';
import { contractFault } from './contract-fault.js';

const MAX_DEPTH = 10;
const MAX_KEY_BYTES = 64;
const MAX_INTEGER_BYTES = 32;
const MAX_PATTERN_BYTES = 1024;
const CORS_METHODS: readonly unknown[] = ['GET', 'PUT', 'POST', 'DELETE', 'HEAD'];
const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|[[\]{}]|[^\s,[\]{}"]+/g;

function checkNumber(token: string): void {
  const value = Number(token);
  const isRoundedToZero = value === 0 && /^[^eE]*[1-9]/.test(token);
  if (Number.isInteger(value) && !isRoundedToZero && Math.abs(value) < 2 ** 255) return;
  throw contractFault(`invalid value: ${quote(token)} is not an integer of 256 bits`);
}

function checkKey(token: string, earlier: Set<string>): void {
  const key = Buffer.from(JSON.parse(token) as string);
  if (key.length > MAX_KEY_BYTES) throw contractFault(`a JSON key is too big: over ${MAX_KEY_BYTES} bytes`);
  if (earlier.has(key.toString())) throw contractFault(`duplicate object property ${quote(key.toString())}`);
  earlier.add(key.toString());
}

/** `JSON.parse` would hide a repeated key and the spelling of a number, so the limits are checked on the tokens. */
function readAsStdLib(text: string): { value: unknown; items: number } {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw contractFault('invalid value: the attribute is not JSON');
  }
  const keysOfOpenValues: Set<string>[] = [];
  let items = 0;
  for (const [token, quoted, colon] of text.matchAll(TOKEN)) {
    if (token === ']' || token === '}') {
      keysOfOpenValues.pop();
      continue;
    }
    items++;
    if (token === '[' || token === '{') keysOfOpenValues.push(new Set());
    else if (colon !== undefined) checkKey(quoted!, keysOfOpenValues.at(-1)!);
    else if (/^[-\d]/.test(token)) checkNumber(token);
    if (keysOfOpenValues.length > MAX_DEPTH) throw contractFault(`the JSON is too deep: over ${MAX_DEPTH} levels`);
  }
  return { value, items };
}

function asMap(value: unknown, what: string): Record<string, unknown> {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw contractFault(`invalid conversion: ${what} must be a JSON object`);
}

/** A null counts as an empty list. */
function asList(value: unknown, what: string): unknown[] {
  if (value === null || Array.isArray(value)) return (value ?? []) as unknown[];
  throw contractFault(`invalid conversion: ${what} must be a list`);
}

/** Numbers and booleans become their bytes, so that 0 is an empty text. A null stays one. */
function asBytes(value: unknown, what: string): Uint8Array | null {
  if (value === null) return null;
  if (typeof value === 'string') return utf8ToBytes(value);
  if (typeof value === 'number') return integerToBytes(BigInt(value));
  if (typeof value === 'boolean') return Uint8Array.of(Number(value));
  throw contractFault(`invalid conversion: ${what} must be a text`);
}

function requireText(value: unknown, what: string): Uint8Array | null {
  const bytes = asBytes(value, what);
  if (bytes?.length === 0) throw contractFault(`${what} is empty`);
  return bytes;
}

function isText(bytes: Uint8Array): boolean {
  return Buffer.from(Buffer.from(bytes).toString()).equals(bytes);
}

function checkPattern(value: unknown, what: string): void {
  const bytes = requireText(value, what);
  if (bytes === null || bytes.length > MAX_PATTERN_BYTES || !isText(bytes)) {
    throw contractFault(`${what} must be a text of at most ${MAX_PATTERN_BYTES} bytes`);
  }
  const stars = bytes.filter((byte) => byte === '*'.charCodeAt(0));
  if (stars.length > 1) throw contractFault(`${what} must contain no more than one *`);
}

function checkMaxAge(value: unknown): void {
  const bytes = asBytes(value, 'MaxAgeSeconds');
  if (bytes !== null && bytes.length <= MAX_INTEGER_BYTES && bytesToInteger(bytes) >= 0n) return;
  throw contractFault('MaxAgeSeconds must be >= 0');
}

function checkCorsRule(value: unknown): void {
  const rule = asMap(value, 'a CORS rule');
  const listOf = (name: string, least: number): unknown[] => {
    if (!Object.hasOwn(rule, name)) throw contractFault(`${name} must be defined`);
    const list = asList(rule[name], name);
    if (list.length < least) throw contractFault(`${name} is empty`);
    return list;
  };
  for (const method of listOf('AllowedMethods', 1)) {
    if (!CORS_METHODS.includes(method)) throw contractFault(`invalid method ${quote(method)}`);
  }
  for (const origin of listOf('AllowedOrigins', 1)) checkPattern(origin, 'an allowed origin');
  for (const header of listOf('AllowedHeaders', 0)) checkPattern(header, 'an allowed header');
  for (const header of listOf('ExposeHeaders', 0)) requireText(header, 'an exposed header');
  if (Object.hasOwn(rule, 'MaxAgeSeconds')) checkMaxAge(rule.MaxAgeSeconds);
}

function checkTags(tags: Record<string, unknown>): void {
  for (const [tag, value] of Object.entries(tags)) {
    if (tag === '') throw contractFault('tag key is empty');
    requireText(value, `the value of the tag ${quote(tag)}`);
  }
}

/**
 * For `CORS` and the three `S3_` attributes (neofs-contract, contracts/container/contract.go, `SetAttribute`). Gives the
 * number of its keys and values.
 */
export function checkContractJson(key: string, text: string): number {
  const { value, items } = readAsStdLib(text);
  if (key === 'CORS') asList(value, key).forEach(checkCorsRule);
  else if (key === 'S3_TAGS') checkTags(asMap(value ?? {}, key));
  else asMap(value ?? {}, key);
  return items;
}
