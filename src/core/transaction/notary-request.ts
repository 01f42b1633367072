import { type Codec, hashEncoded, struct } from '../codec/codec.js';
import type { Hash256 } from '../hash.js';
import * as json from '../json/values.js';
import { transactionJson } from './json.js';
import { type Transaction, transactionCodec } from './transaction.js';
import { type Witness, witnessCodec, witnessJson } from './witness.js';

/** Asks the notary service to complete `main`, or else to mine `fallback`. */
export interface NotaryRequest {
  readonly main: Transaction;
  readonly fallback: Transaction;
  /** Of the account whose deposit pays for the fallback. */
  readonly witness: Witness;
}

const signedFields = { main: transactionCodec, fallback: transactionCodec };
const signedPartCodec = struct<Omit<NotaryRequest, 'witness'>>(signedFields);

export const notaryRequestCodec: Codec<NotaryRequest> = struct({ ...signedFields, witness: witnessCodec });

export const notaryRequestJson: json.ObjectShape<NotaryRequest> = json.object<NotaryRequest>({
  main: ['maintx', transactionJson],
  fallback: ['fallbacktx', transactionJson],
  witness: ['Witness', witnessJson],
});

/** What the request's own witness signs. It covers both transactions with their witnesses. */
export function hashNotaryRequest(request: Omit<NotaryRequest, 'witness'>): Hash256 {
  return hashEncoded(signedPartCodec, request, 'notary request');
}
