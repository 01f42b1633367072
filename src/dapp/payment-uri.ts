import { type AccountId, toAddress, toScriptHash } from '../core/address.js';
import { GAS, NEO } from '../core/contract/native-hashes.js';
import { DecodeError, InvalidInputError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { requireKnownOptions } from '../core/options.js';

/** What a `neo:` link or QR code asks for. */
export interface PaymentUri {
  readonly to: string;
  /** The token's contract. */
  readonly asset?: Hash160;
  /** In whole tokens, such as `1.5`: give it to `parseUnits` with the token's decimals. */
  readonly amount?: string;
  readonly description?: string;
}

// What the largest QR code holds, rounded up.
const MAX_URI_LENGTH = 4096;
const AMOUNT = /^(\d{1,80}(\.\d{1,255})?|\.\d{1,255})$/;

function assetText(hash: Hash160): string {
  if (hash === GAS) return 'gas';
  return hash === NEO ? 'neo' : hash.slice(2);
}

function assetHash(text: string): Hash160 {
  if (text === 'gas') return GAS;
  return text === 'neo' ? NEO : toScriptHash(text);
}

const malformed = (problem: string, cause?: unknown): DecodeError =>
  new DecodeError(`Cannot read the payment URI: ${problem}.`, cause === undefined ? undefined : { cause });

/** A `neo:` URI as NEP-9 has it, for a link or a QR code. */
export function formatPaymentUri(request: Omit<PaymentUri, 'asset'> & { readonly asset?: AccountId }): string {
  const known = { to: true, asset: true, amount: true, description: true };
  const { to, asset, amount, description } = requireKnownOptions(request, known, 'A payment request');
  if (amount !== undefined && (typeof amount !== 'string' || !AMOUNT.test(amount) || asset === undefined)) {
    throw new InvalidInputError(`An amount must be a string such as "1.5", with its asset, not ${quote(amount)}.`, {
      code: 'INVALID_AMOUNT',
    });
  }
  if (description !== undefined && (typeof description !== 'string' || /\p{Surrogate}/u.test(description))) {
    throw new InvalidInputError('A description must be a string of whole Unicode characters.');
  }
  const hash = asset === undefined ? undefined : toScriptHash(asset);
  const fields = { asset: hash && assetText(hash), amount, description };
  const query = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}=${encodeURIComponent(value)}`],
  );
  const uri = `neo:${toAddress(to)}${query.length > 0 ? '?' : ''}${query.join('&')}`;
  if (uri.length <= MAX_URI_LENGTH) return uri;
  throw new InvalidInputError(`The payment URI would have ${uri.length} characters, above ${MAX_URI_LENGTH}.`);
}

function readQuery(query: string): Map<string, string> {
  const fields = new Map<string, string>();
  for (const field of query.split('&').filter(Boolean)) {
    let pair: string[];
    try {
      pair = /^([^=]*)=?(.*)$/s.exec(field.replaceAll('+', ' '))!.slice(1).map(decodeURIComponent);
    } catch (cause) {
      throw malformed(`${quote(field)} has a broken % escape`, cause);
    }
    const key = pair[0]!.trim().toLowerCase();
    // Readers differ in which of the two they take.
    if (fields.has(key)) throw malformed(`it gives ${quote(key)} twice`);
    fields.set(key, pair[1]!);
  }
  return fields;
}

/** Reads a `neo:` URI. Keys other than `asset`, `amount` and `description` are Neo Legacy's, and are left out. */
export function parsePaymentUri(uri: string): PaymentUri {
  if (uri?.length > MAX_URI_LENGTH) throw malformed(`it is longer than ${MAX_URI_LENGTH} characters`);
  const parts = typeof uri === 'string' ? /^neo:(?:\/\/)?([^?#/]*)\/?(?:\?([^#]*))?(?:#.*)?$/is.exec(uri.trim()) : null;
  if (parts === null) throw malformed('it must look like neo:ADDRESS?asset=gas&amount=1.5');
  const fields = readQuery(parts[2] ?? '');
  const asset = fields.get('asset')?.trim();
  const amount = fields.get('amount')?.trim();
  const description = fields.get('description');
  if (amount && !AMOUNT.test(amount)) throw malformed(`its amount must look like 1234.5, not ${quote(amount)}`);
  const symbol = asset?.toLowerCase();
  if (symbol && !/^(gas|neo|(0x)?[\da-f]{40})$/.test(symbol)) {
    throw malformed(`its asset must be gas, neo or a Neo N3 contract's hash, not ${quote(asset)}`);
  }
  return {
    to: toAddress(parts[1]!),
    ...(symbol && { asset: assetHash(symbol) }),
    ...(amount && { amount }),
    ...(description !== undefined && { description }),
  };
}
