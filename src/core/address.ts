import { decodeBase58Check, encodeBase58Check } from './base58check.js';
import { InvalidInputError, quote } from './errors.js';
import { type Hash160, hash160FromBytes, hashToBytes, parseHash160 } from './hash.js';
import { RecentMap } from './recent-map.js';

export const ADDRESS_VERSION = 0x35;
const LEGACY_ADDRESS_VERSION = 0x17;
const ADDRESS_LENGTH = 34;
const code = 'INVALID_ADDRESS';

/** An account or contract, as a Neo N3 address or a `Hash160`. */
export type AccountId = string;

const decodedAddresses = /* @__PURE__ */ new RecentMap<string, Hash160>(1024);

/** The Neo N3 address of an account given either way. */
export function toAddress(account: AccountId): string {
  return encodeBase58Check(Uint8Array.of(ADDRESS_VERSION, ...hashToBytes(toScriptHash(account))));
}

function decodeAddress(address: string): Hash160 {
  // Other text is not shown: it may be a key or a password in the wrong place.
  const what =
    Math.abs(address.length - ADDRESS_LENGTH) <= 2 && /^[AN]/.test(address)
      ? `The address ${quote(address)}`
      : `The address (${address.length} characters, where ${ADDRESS_LENGTH} that start with N are expected)`;
  const payload = decodeBase58Check(address, what, code);
  if (payload.length !== 21) throw new InvalidInputError(`${what} is some other kind of value.`, { code });
  if (payload[0] === LEGACY_ADDRESS_VERSION) {
    throw new InvalidInputError(`${what} is a Neo Legacy address. Neo N3 addresses start with N.`, {
      code: 'LEGACY_ADDRESS',
    });
  }
  if (payload[0] !== ADDRESS_VERSION) {
    throw new InvalidInputError(`${what} belongs to another chain. Neo N3 addresses start with N.`, { code });
  }
  return hash160FromBytes(payload.subarray(1));
}

/** The `Hash160` of an account given either way. */
export function toScriptHash(account: AccountId): Hash160 {
  if (typeof account !== 'string') {
    throw new InvalidInputError(
      `An account or contract must be an address or a Hash160 string, not ${quote(account)}.`,
      {
        code,
      },
    );
  }
  if (/^0x[0-9a-f]{40}$/.test(account)) return account as Hash160;
  const text = account.trim();
  return /^(0x|[0-9a-f]{40}$)/i.test(text) ? parseHash160(text) : decodedAddresses.obtain(text, decodeAddress);
}
