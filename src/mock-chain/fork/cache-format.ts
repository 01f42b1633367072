import { createHash } from 'node:crypto';
import { NeoError } from '../../core/errors.js';
import { type Json, parseJson, stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';

// A header line, then one record a line: a checksum, a space and JSON. Lines stand alone, so several processes can
// append to one file, and damage costs only the lines that it touches.

export const CACHE_VERSION = 1;
export const CACHE_HEADER = `neo-sdk fork cache ${CACHE_VERSION}`;
export const MAX_CACHE_BYTES = 256 * 1024 * 1024;
const CHECKSUM_LENGTH = 16;

/** Nodes of the state trie, or one of the source's answers under a name. */
export type CacheRecord =
  | { readonly type: 'nodes'; readonly nodes: readonly Uint8Array[] }
  | { readonly type: 'answer'; readonly name: string; readonly value: Json };

const recordJson = json.tagged<CacheRecord>({
  nodes: { nodes: json.array(json.base64) },
  answer: { name: json.string, value: json.anything },
});

const checksumOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, CHECKSUM_LENGTH);

export function encodeRecord(record: CacheRecord): string {
  const text = stringifyJson(recordJson.write(record));
  return `${checksumOf(text)} ${text}\n`;
}

function decodeRecord(line: string): CacheRecord | undefined {
  const text = line.slice(CHECKSUM_LENGTH + 1);
  if (!line.startsWith(`${checksumOf(text)} `)) return undefined;
  try {
    return json.readJson(recordJson, parseJson(text, 'the record'), 'the record');
  } catch (error) {
    if (error instanceof NeoError) return undefined;
    throw error;
  }
}

export interface CacheContents {
  readonly records: CacheRecord[];
  readonly damagedLines: number;
}

/** The records that are whole. It bears what git and editors do to text: other line ends, and a byte-order mark. */
export function decodeCache(bytes: Uint8Array): CacheContents {
  const lines = new TextDecoder()
    .decode(bytes)
    .split(/[\r\n]/)
    .map((line) => line.trim())
    .filter((line) => line !== '');
  if (lines[0] !== CACHE_HEADER) return { records: [], damagedLines: lines.length };
  // Processes that start a file together each write the header.
  const decoded = lines.filter((line) => line !== CACHE_HEADER).map(decodeRecord);
  const records = decoded.filter((record) => record !== undefined);
  return { records, damagedLines: decoded.length - records.length };
}
