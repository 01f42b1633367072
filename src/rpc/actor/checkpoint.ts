import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { parseJson, stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type Transaction, decodeTransaction, encodeTransaction } from '../../core/transaction/transaction.js';

const MAX_CHECKPOINT_LENGTH = 16 << 20;
const VERSION = 1;

/** A run of calls that one transaction has made. */
export interface DonePart {
  readonly count: number;
  /** Of the script, to tell that a later run has the same calls. */
  readonly digest: Hash256;
  readonly hash: Hash256;
  readonly blockIndex: number;
}

/** The calls after those that are done, signed and perhaps sent. */
export interface SignedPart {
  readonly count: number;
  readonly transaction: Transaction;
}

/** How far `sendAll` has come. */
export interface Checkpoint {
  readonly done: readonly DonePart[];
  readonly signed?: SignedPart | undefined;
}

const checkpointJson = json.object<Checkpoint & { readonly version: number }>({
  version: json.integer,
  done: json.array(
    json.object<DonePart>({ count: json.integer, digest: json.hash256, hash: json.hash256, blockIndex: json.integer }),
  ),
  signed: json.optional(
    json.object<SignedPart>({
      count: json.integer,
      transaction: json.converted(json.base64, decodeTransaction, encodeTransaction),
    }),
  ),
});

export const writeCheckpoint = (checkpoint: Checkpoint): string =>
  stringifyJson(checkpointJson.write({ version: VERSION, ...checkpoint }));

export function readCheckpoint(text: string): Checkpoint {
  if (typeof text !== 'string') {
    throw new InvalidInputError(`resume must be the text that save was last given, not ${quote(text)}.`);
  }
  if (text.length > MAX_CHECKPOINT_LENGTH) {
    throw new DecodeError(`A checkpoint must have at most ${MAX_CHECKPOINT_LENGTH} characters, not ${text.length}.`);
  }
  const { version, done, signed } = json.readJson(checkpointJson, parseJson(text, 'the checkpoint'), 'the checkpoint');
  if (version !== VERSION) throw new DecodeError(`The checkpoint has version ${version}, which a later release wrote.`);
  if ([...done, ...(signed ? [signed] : [])].some(({ count }) => count < 1)) {
    throw new DecodeError('The checkpoint has a transaction of no calls.');
  }
  return { done, signed };
}
