import { isBytes } from '../../core/bytes.js';
import { DecodeError, NeoError } from '../../core/errors.js';
import { type Json, parseJson } from '../../core/json/text.js';
import { readText } from '../../core/text.js';
import { decodeBase64 } from './proto-json.js';

// A token travels in a request's meta header, which is limited to 1 MiB; its JSON in UTF-16 is many times that.
const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_JSON_VALUES = 250_000;
const NEWLINE = 0x0a;

/** How to read each of the two forms. */
export interface FileReaders<Value> {
  binary(bytes: Uint8Array): Value;
  json(json: Json): Value;
}

function textOf(bytes: Uint8Array, what: string): string | undefined {
  try {
    return readText(bytes, what);
  } catch {
    return undefined;
  }
}

/** Three characters can stand for a whole record, so a limit on size alone does not bound memory. */
function boundedJson(text: string, what: string): Json {
  const separators = /[,[{]/g;
  for (let count = 0; separators.test(text); count++) {
    if (count === MAX_JSON_VALUES) throw new DecodeError(`Cannot read ${what}: it has over ${MAX_JSON_VALUES} values.`);
  }
  return parseJson(text, what);
}

// Each of these messages is longer than this, so a stray word is still reported as bad JSON.
const MIN_BASE64_LENGTH = 16;

/** Gateways pass a token as the base64 of its binary form. No JSON of an object looks like that. */
function fromText<Value>(text: string, what: string, read: FileReaders<Value>): Value {
  const digits = text
    .trim()
    .replace(/^Bearer /, '')
    .replace(/[\r\n]/g, '');
  const bytes = digits.length < MIN_BASE64_LENGTH ? undefined : decodeBase64(digits);
  return bytes === undefined ? read.json(boundedJson(text, what)) : read.binary(bytes);
}

/** Reads a file of neofs-cli, which is protobuf or its JSON, or a gateway's base64. `what` names it in errors, as "the bearer token". */
export function readCliFile<Value>(source: string | Uint8Array, what: string, read: FileReaders<Value>): Value {
  if (source?.length > MAX_FILE_BYTES)
    throw new DecodeError(`Cannot read ${what}: it is over ${MAX_FILE_BYTES} bytes.`);
  if (!isBytes(source)) return fromText(readText(source, what), what, read);
  const text = textOf(source, what);
  // Protobuf of these messages always holds control characters, and no text file does.
  // eslint-disable-next-line no-control-regex
  const isText = text !== undefined && !/[\x00-\x08\x0e-\x1f]/.test(text);
  if (isText && (source[0] !== NEWLINE || /^\s*({|$)/.test(text))) return fromText(text, what, read);
  try {
    return read.binary(new Uint8Array(source));
  } catch (error) {
    // JSON in a legacy code page: the complaint about its encoding is the useful one.
    if (error instanceof NeoError && source[0] === '{'.charCodeAt(0)) parseJson(source, what);
    throw error;
  }
}
