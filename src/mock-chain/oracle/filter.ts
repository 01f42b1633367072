// What neo-go's oracle service does with a fetched document (pkg/services/oracle/request.go, response.go, filter.go).
import { isUtf8 } from 'node:buffer';
import { NO_BYTES, bytesToUtf8, utf8ToBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import type { OracleResponseCode } from '../../core/transaction/attribute.js';
import { type JsonNode, membersOf, parseJsonTree, quoteJson } from '../ledger/formats/json-tree.js';
import { selectByPath } from './json-path.js';

export const MAX_RESULT_BYTES = 0xffff;

const ESCAPED = /[^ -~]|["&'+<>\\`]/g;
const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"`;
const FIRST_SCALAR = new RegExp(
  String.raw`^\s*(?:${STRING}|true|false|null|-?(?:0|[1-9]\d*)(?:\.\d*)?(?:e[+-]?\d*)?)`,
  'i',
);
const STRING_OR_BRACKET = new RegExp(String.raw`${STRING}|["[\]{}]`, 'g');

export interface Response {
  readonly code: OracleResponseCode;
  readonly result: Uint8Array;
}

/** A node reads one JSON value, and does not look at what follows it. */
function firstValueIn(text: string): string {
  const scalar = FIRST_SCALAR.exec(text);
  if (scalar !== null) return scalar[0];
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(STRING_OR_BRACKET)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (depth <= 0 || token === '"') return text.slice(0, index + 1);
  }
  return text;
}

function readDocument(body: Uint8Array): JsonNode {
  const document = parseJsonTree(utf8ToBytes(firstValueIn(bytesToUtf8(body))));
  if (document === undefined) throw new DecodeError('The document is not JSON.');
  const nodes = [document];
  for (const node of nodes) {
    if (node.kind === 'number' && !Number.isFinite(Number(node.text))) {
      throw new DecodeError('The document has a number beyond the range of a double.');
    }
    if ('children' in node) for (const child of node.children) nodes.push(child);
  }
  return document;
}

const stringText = (text: string): string => quoteJson(text, ESCAPED, (code) => code.toString(16).toUpperCase());

/** A value's text, or its punctuation and children in order. Numbers pass through a double. */
function partsOf(node: JsonNode): (JsonNode | string)[] {
  switch (node.kind) {
    case 'null':
      return ['null'];
    case 'boolean':
      return [String(node.value)];
    case 'number':
      return [Object.is(Number(node.text), -0) ? '-0' : String(Number(node.text))];
    case 'string':
      return [stringText(node.value)];
    case 'array':
      return listParts(node.children);
    case 'object': {
      const members = [...membersOf(node.children)].flatMap(([key, value]) => [',', `${stringText(key)}:`, value]);
      return ['{', ...members.slice(1), '}'];
    }
  }
}

function listParts(nodes: readonly JsonNode[]): (JsonNode | string)[] {
  return ['[', ...nodes.flatMap((node) => [',', node]).slice(1), ']'];
}

/** Stops once the text is too long for a response. */
function writeSelection(nodes: readonly JsonNode[]): string {
  const waiting = listParts(nodes).reverse();
  let text = '';
  while (waiting.length > 0 && text.length <= MAX_RESULT_BYTES) {
    const part = waiting.pop()!;
    if (typeof part === 'string') text += part;
    else for (const inner of partsOf(part).reverse()) waiting.push(inner);
  }
  return text;
}

/** No filter gives one: what it selects is always put in an array. */
export function isJsonObject(bytes: Uint8Array): boolean {
  try {
    return bytes.length <= MAX_RESULT_BYTES && parseJsonTree(bytes)?.kind === 'object';
  } catch (error) {
    if (error instanceof DecodeError) return false;
    throw error;
  }
}

/** What oracle nodes answer when a request's URL gives `body`. */
export function responseTo(body: Uint8Array, filter: string | null): Response {
  const failure = (code: OracleResponseCode): Response => ({ code, result: NO_BYTES });
  if (body.length > MAX_RESULT_BYTES) return failure('ResponseTooLarge');
  if (body.length === 0 || !isUtf8(body)) return failure('Error');
  if (filter === null) return { code: 'Success', result: body };
  try {
    const result = utf8ToBytes(writeSelection(selectByPath(readDocument(body), filter)));
    return result.length > MAX_RESULT_BYTES ? failure('ResponseTooLarge') : { code: 'Success', result };
  } catch (error) {
    if (error instanceof DecodeError) return failure('Error');
    throw error;
  }
}
