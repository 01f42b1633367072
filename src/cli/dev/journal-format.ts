import { sha256 } from '#crypto';
import { type Block, decodeBlock, encodeBlock } from '../../core/block/block.js';
import { bytesToHex, bytesToLatin1, concatBytes, utf8ToBytes } from '../../core/bytes.js';
import { DecodeError, NeoError } from '../../core/errors.js';
import { type Json, parseJson, stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import type { Change } from './changes.js';

const FORMAT = 'neo-sdk chain';
const VERSION = 1;
const CHECKSUM_DIGITS = 8;

/** What the chain's first two blocks follow from. */
export interface JournalHeader {
  readonly magic: number;
  readonly blockTime: number;
  readonly startTime: number;
}

export interface JournalEntry {
  /** How far the chain's clock was ahead of the real one afterwards, in milliseconds. */
  readonly clockAhead: number;
  readonly step: Change | { readonly type: 'block'; readonly block: Block };
}

const versionJson = json.object({ format: json.oneOf([FORMAT]), version: json.integer });
const headerJson = json.object<JournalHeader>({
  magic: json.integer,
  blockTime: json.integer,
  startTime: json.integer,
});
const entryJson = json.object<JournalEntry>({
  clockAhead: json.integer,
  step: json.tagged<JournalEntry['step']>({
    block: { block: json.converted(json.base64, (bytes) => decodeBlock(bytes), encodeBlock) },
    balance: { account: json.hash160, token: json.oneOf(['GAS', 'NEO']), amount: json.bigintString },
    storage: { contract: json.hash160, key: json.base64, value: json.nullable(json.base64) },
    impersonate: { account: json.hash160 },
    snapshot: { time: json.integer },
    revert: { snapshot: json.integer },
  }),
});

const checksumOf = (body: Uint8Array): string => bytesToHex(sha256(body)).slice(0, CHECKSUM_DIGITS);

function lineOf(value: Json): Uint8Array {
  const body = utf8ToBytes(stringifyJson(value));
  return concatBytes([utf8ToBytes(`${checksumOf(body)} `), body, utf8ToBytes('\n')]);
}

/** The JSON of a line whose checksum is right. A checkout or an editor may have added blanks or a byte-order mark. */
export function checkedBody(line: Uint8Array): Uint8Array | undefined {
  const text = bytesToLatin1(line)
    .replace(/^\xef\xbb\xbf/, '')
    .trim();
  const body = Buffer.from(text.slice(CHECKSUM_DIGITS + 1), 'latin1');
  return text.startsWith(`${checksumOf(body)} `) ? body : undefined;
}

function valueOf(line: Uint8Array): Json {
  const body = checkedBody(line);
  if (body === undefined) throw new DecodeError('Its checksum is wrong.');
  return parseJson(body, 'it');
}

export const headerLine = (header: JournalHeader): Uint8Array =>
  lineOf({ format: FORMAT, version: VERSION, ...headerJson.write(header) });

export const entryLine = (entry: JournalEntry): Uint8Array => lineOf(entryJson.write(entry));

export function readHeader(line: Uint8Array): JournalHeader {
  const value = valueOf(line);
  const { version } = json.readJson(versionJson, value, 'it');
  if (version === VERSION) return json.readJson(headerJson, value, 'it');
  const problem = `The kept chain has format version ${version}, and this release reads version ${VERSION}`;
  throw new NeoError('CHAIN_TOO_NEW', `${problem}. Nothing was changed; upgrade neo-sdk.`);
}

export const readEntry = (line: Uint8Array): JournalEntry => json.readJson(entryJson, valueOf(line), 'it');
