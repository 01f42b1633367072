import { toScriptHash } from '../core/address.js';
import { UnsupportedError } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import * as json from '../core/json/values.js';
import type { Transaction } from '../core/transaction/transaction.js';
import type { MessageSignature } from './message-forms.js';

export const readReply = <Value>(shape: Pick<json.Shape<Value>, 'read'>, reply: unknown): Value =>
  json.readJson(shape, reply, "the wallet's reply");

/** The current account out of one or a list. A wallet that has moved to another chain reports an address of that. */
export function currentAccount(accounts: unknown): Hash160 | undefined {
  const { address } = Object(Array.isArray(accounts) ? accounts[0] : accounts) as { address?: unknown };
  if (typeof address !== 'string' || !address.startsWith('N')) return undefined;
  try {
    return toScriptHash(address);
  } catch {
    return undefined;
  }
}

/** A signed message, as NeoLine's older API and Neon give it. */
export const readHexSignature = (reply: unknown): Omit<MessageSignature, 'form'> =>
  readReply(
    json.object({ publicKey: json.hex, signature: ['data', json.hex], salt: json.optional(json.string) }),
    reply,
  );

/** neon-js drops attributes when it reads a transaction, so such a wallet would sign another one. */
export function requireNoAttributes({ attributes }: Transaction): void {
  if (attributes.length > 0) throw new UnsupportedError('This wallet cannot sign a transaction with attributes.');
}

export function lacks(method: string): never {
  throw new UnsupportedError(`This wallet does not offer ${method}.`);
}
