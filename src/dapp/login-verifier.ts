import { randomBytes } from '#crypto';
import { toAddress } from '../core/address.js';
import { bytesToHex } from '../core/bytes.js';
import { InvalidInputError, VerificationError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { readJson } from '../core/json/values.js';
import { type OptionNames, requireKnownOptions } from '../core/options.js';
import {
  type LoginChallenge,
  isHostName,
  isSignedFor,
  isSignedWithoutDomain,
  signedLoginJson,
} from './login-payloads.js';

/** Where open challenges are kept. Servers that share their logins must share one, such as a database. */
export interface NonceStore {
  /** `expiresAt` is in milliseconds since 1970. The nonce may be dropped after that. */
  add(nonce: string, expiresAt: number): void | Promise<void>;
  /** Removes the nonce and gives its `expiresAt`, in one step: of two callers, only one may get it. */
  take(nonce: string): number | undefined | Promise<number | undefined>;
}

/** Options of a {@link LoginVerifier}. */
export interface LoginVerifierOptions {
  /** The host name of your page, with no scheme or port. */
  readonly domain: string;
  /** The magic of each network whose users may log in. */
  readonly networks: readonly number[];
  /** How long a challenge can be answered, in milliseconds. Five minutes unless given. */
  readonly lifetime?: number | undefined;
  /** This process's memory unless given. */
  readonly nonces?: NonceStore | undefined;
  /** Accepts a signature that leaves the domain out. Any other site can then pass your challenge to its visitors. */
  readonly allowMissingDomain?: boolean | undefined;
}

/** Who has logged in. */
export interface Login {
  readonly address: string;
  readonly publicKey: Uint8Array;
  readonly magic: number;
}

const VERIFIER_OPTIONS: OptionNames<LoginVerifierOptions> = {
  domain: true,
  networks: true,
  lifetime: true,
  nonces: true,
  allowMissingDomain: true,
};
const MAX_OPEN_CHALLENGES = 100_000;
const CLOCK_TOLERANCE = 300_000;

function memoryStore(): NonceStore {
  const open = new Map<string, number>();
  return {
    add(nonce, expiresAt) {
      for (const [oldest, expiry] of open) {
        if (open.size < MAX_OPEN_CHALLENGES && expiry >= Date.now()) break;
        open.delete(oldest);
      }
      open.set(nonce, expiresAt);
    },
    take(nonce) {
      const expiresAt = open.get(nonce);
      open.delete(nonce);
      return expiresAt;
    },
  };
}

const rejected = (problem: string): VerificationError =>
  new VerificationError(`The login is rejected: ${problem}.`, { code: 'LOGIN_REJECTED' });

/**
 * The server's half of a NEP-20 login. Each challenge can be answered once, for this domain, until it expires.
 *
 * @example
 * ```ts
 * const logins = new LoginVerifier({ domain: 'shop.example', networks: [MAINNET.magic] });
 * const challenge = await logins.challenge(); // to the page
 * const { address } = await logins.verify(response); // from the page
 * ```
 */
export class LoginVerifier {
  readonly #domain: string;
  readonly #networks: readonly number[];
  readonly #lifetime: number;
  readonly #nonces: NonceStore;
  readonly #allowMissingDomain: boolean;

  constructor(options: LoginVerifierOptions) {
    const { domain, networks, lifetime = 300_000 } = requireKnownOptions(options, VERIFIER_OPTIONS, 'A LoginVerifier');
    if (!isHostName(domain)) {
      throw new InvalidInputError(`The domain must be a host name with no scheme or port, not ${quote(domain)}.`);
    }
    if (!Array.isArray(networks) || networks.length === 0) {
      throw new InvalidInputError('networks must list at least one magic, as in [MAINNET.magic].');
    }
    this.#domain = domain;
    this.#networks = networks.map((magic: number) => requireWholeNumber(magic, 'A network magic', 0, 0xffff_ffff));
    this.#lifetime = requireWholeNumber(lifetime, 'lifetime', 1);
    this.#nonces = options.nonces ?? memoryStore();
    this.#allowMissingDomain = options.allowMissingDomain === true;
  }

  get [Symbol.toStringTag](): string {
    return 'LoginVerifier';
  }

  /** A new challenge, to send to the page as JSON. */
  async challenge(): Promise<LoginChallenge> {
    const nonce = BigInt(`0x${bytesToHex(randomBytes(8))}`).toString();
    const now = Date.now();
    await this.#nonces.add(nonce, now + this.#lifetime);
    return {
      action: 'Authentication',
      grant_type: 'Signature',
      allowed_algorithms: ['ECDSA-P256'],
      domain: this.#domain,
      networks: [...this.#networks],
      nonce,
      timestamp: Math.floor(now / 1000),
    };
  }

  /** Checks a response, as parsed from the request's JSON, and uses up its challenge. */
  async verify(response: unknown): Promise<Login> {
    const login = readJson(signedLoginJson(), response, 'the login response');
    const address = toAddress(login.account);
    if (!this.#networks.includes(login.network)) throw rejected(`network ${login.network} is not accepted here`);
    if (!isSignedFor(login, this.#domain)) {
      if (!isSignedWithoutDomain(login)) throw rejected(`${address} did not sign it for ${this.#domain}`);
      if (!this.#allowMissingDomain) throw rejected('its signature leaves out the domain. Have the page use logIn()');
    }
    // Only now, so that a stranger's wrong answer does not use up the challenge.
    const expiresAt = await this.#nonces.take(login.nonce.toString());
    const now = Date.now();
    if (!(now <= Number(expiresAt ?? NaN)))
      throw rejected('its challenge is unknown, used or expired. Ask for a new one');
    const signedAt = login.timestamp * 1000;
    if (signedAt > now + CLOCK_TOLERANCE || signedAt < now - this.#lifetime - CLOCK_TOLERANCE) {
      throw rejected("the wallet's clock is more than five minutes off");
    }
    return { address, publicKey: login.publicKey, magic: login.network };
  }
}
