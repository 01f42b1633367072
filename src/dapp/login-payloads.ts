import { toAddress } from '../core/address.js';
import { hexToBytes, utf8ToBytes } from '../core/bytes.js';
import { BinaryWriter } from '../core/codec/writer.js';
import type { Hash160 } from '../core/hash.js';
import * as json from '../core/json/values.js';
import { MESSAGE_FORMS, type MessageForm } from './message-forms.js';
import { verifyMessage } from './messages.js';

/** NEP-20's challenge, as plain JSON. A server makes it, and a wallet answers it. */
export interface LoginChallenge {
  readonly action: 'Authentication';
  readonly grant_type: 'Signature';
  readonly allowed_algorithms: readonly string[];
  readonly domain: string;
  readonly networks: readonly number[];
  /** A 64-bit number in decimal. */
  readonly nonce: string;
  /** In seconds since 1970. */
  readonly timestamp: number;
}

/** NEP-20's response, as plain JSON. */
export interface LoginResponse {
  readonly algorithm: 'ECDSA-P256';
  readonly network: number;
  /** In hex. */
  readonly pubkey: string;
  readonly address: string;
  readonly nonce: string;
  readonly timestamp: number;
  /** In base64. */
  readonly signature: string;
  /** Not of NEP-20: present when the wallet signed the challenge as a message, in this form. */
  readonly form?: MessageForm;
  readonly salt?: string;
}

/** What a login's signature covers, besides the domain. */
export interface LoginClaim {
  readonly network: number;
  readonly account: Hash160;
  readonly nonce: bigint;
  readonly timestamp: number;
}

export interface SignedLogin extends LoginClaim {
  readonly algorithm: 'ECDSA-P256';
  readonly publicKey: Uint8Array;
  readonly signature: Uint8Array;
  readonly form: MessageForm | undefined;
  readonly salt: string | undefined;
}

const MAX_FIELD_LENGTH = 253;

const shortText = (): json.Shape<string> =>
  json.converted(
    json.string,
    (text) => {
      if (text.length > MAX_FIELD_LENGTH) throw json.mismatch(`at most ${MAX_FIELD_LENGTH} characters`, text);
      return text;
    },
    String,
  );

/** The binary writer would wrap a larger number round, and one signature would then fit two claims. */
function unsigned(bits: number): json.Shape<bigint> {
  const read = (source: unknown): bigint => {
    const value = json.bigintString.read(source);
    if (BigInt.asUintN(bits, value) !== value) throw json.mismatch(`a ${bits}-bit unsigned integer`, source);
    return value;
  };
  return { read, write: String };
}

const uint32 = (): json.Shape<number> => ({ read: (source) => Number(unsigned(32).read(source)), write: Number });

const shortBytes = (shape: json.Shape<Uint8Array>): json.Shape<Uint8Array> => ({
  read: (source) => shape.read(shortText().read(source)),
  write: (bytes) => shape.write(bytes),
});

export const signedLoginJson = (): json.ObjectShape<SignedLogin> =>
  json.object<SignedLogin>({
    algorithm: json.oneOf(['ECDSA-P256']),
    network: uint32(),
    publicKey: ['pubkey', shortBytes(json.hex)],
    account: ['address', json.address],
    nonce: unsigned(64),
    timestamp: uint32(),
    signature: shortBytes(json.base64),
    form: json.optional(json.oneOf(MESSAGE_FORMS)),
    salt: json.optional(shortText()),
  });

export function readChallenge(challenge: unknown): { domain: string; networks: readonly number[]; nonce: bigint } {
  const shape = json.object({
    action: json.oneOf(['Authentication']),
    domain: shortText(),
    networks: json.array(uint32()),
    nonce: unsigned(64),
  });
  return json.readJson(shape, challenge, 'the login challenge');
}

export const isHostName = (domain: unknown): boolean =>
  typeof domain === 'string' && domain.length <= MAX_FIELD_LENGTH && /^([\w.-]+|\[[\da-f:]+\])$/i.test(domain);

/** What a wallet without NEP-20 shows its user and signs. */
export const loginText = ({ account, network, nonce, timestamp }: LoginClaim, domain: string): string =>
  `Log in to ${domain} as ${toAddress(account)}. Sign this only on that site.\n` +
  `Network: ${network}\nNonce: ${nonce}\nTime: ${timestamp}`;

/** Whether the account signed this login, for this domain. */
export function isSignedFor(login: SignedLogin, domain: string): boolean {
  const { form, account, network, nonce, timestamp } = login;
  if (form !== undefined) return verifyMessage(loginText(login, domain), { ...login, form }, account);
  const writer = new BinaryWriter().uint64(nonce).uint32(timestamp).uint32(network).hash(account);
  const data = writer.varBytes(utf8ToBytes('Authentication')).varBytes(utf8ToBytes(domain)).finish();
  return verifyMessage(data, { ...login, form: 'plain' }, account);
}

/** Whether the account signed this login in the draft's layout, which has no domain. NeoLine turns the hash round. */
export function isSignedWithoutDomain(login: SignedLogin): boolean {
  const { account, network, nonce, timestamp } = login;
  const start = (): BinaryWriter => new BinaryWriter().uint32(network).uint64(nonce).uint32(timestamp);
  const layouts = [
    start().hash(account).finish(),
    start()
      .bytes(hexToBytes(account.slice(2)))
      .finish(),
  ];
  return layouts.some((data) => verifyMessage(data, { ...login, form: 'plain' }, account));
}
