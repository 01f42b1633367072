import { InvalidInputError } from '../../../core/errors.js';
import { toBigInt } from '../../../core/integer.js';
import { type EpochClock, type Expiry, epochAt, toLastEpoch } from '../expiry.js';
import type { TokenLifetime as WireLifetime } from '../generated/session.js';

/** When a token is valid, both ends included: in epochs, or in Unix seconds for a version 2 session. */
export interface TokenLifetime {
  readonly issuedAt: bigint;
  readonly notBefore: bigint;
  readonly expiresAt: bigint;
}

/** The lifetime of a new token. Unless they are given, it is valid at once and counts as issued when it starts. */
export interface LifetimeOptions<Moment = bigint | number> {
  readonly expiresAt: Moment;
  readonly notBefore?: Moment | undefined;
  readonly issuedAt?: Moment | undefined;
}

export function invalidToken(message: string): InvalidInputError {
  return new InvalidInputError(message, { code: 'INVALID_TOKEN' });
}

function toMoment(value: bigint | number, field: string): bigint {
  const moment = toBigInt(value, `lifetime.${field}`);
  if (BigInt.asUintN(64, moment) !== moment) throw invalidToken(`lifetime.${field} is ${moment}, outside 0 to 2^64-1.`);
  return moment;
}

export function toLifetime(options: LifetimeOptions, defaultStart = 0n): TokenLifetime {
  const expiresAt = toMoment(options?.expiresAt, 'expiresAt');
  const notBefore = toMoment(options.notBefore ?? defaultStart, 'notBefore');
  const issuedAt = toMoment(options.issuedAt ?? notBefore, 'issuedAt');
  const start = notBefore > issuedAt ? notBefore : issuedAt;
  if (start > expiresAt) throw invalidToken(`The token would expire at ${expiresAt}, before it starts at ${start}.`);
  return { issuedAt, notBefore, expiresAt };
}

/** A lifetime in epochs. Its dates are counted from `network`, and rounded up to whole epochs. */
export function toEpochLifetime(options: LifetimeOptions<Expiry>, network: EpochClock | undefined): TokenLifetime {
  function epochOf<Other>(moment: Date | Other, field: keyof TokenLifetime): bigint | Other {
    if (!(moment instanceof Date)) return moment;
    if (network === undefined) {
      throw invalidToken(
        `lifetime.${field} is a Date, and this token counts epochs. Pass network: await fs.network.info().`,
      );
    }
    return (field === 'expiresAt' ? toLastEpoch : epochAt)(moment, network, `lifetime.${field}`);
  }
  return toLifetime({
    expiresAt: epochOf(options?.expiresAt, 'expiresAt'),
    notBefore: epochOf(options?.notBefore, 'notBefore'),
    issuedAt: epochOf(options?.issuedAt, 'issuedAt'),
  });
}

export function lifetimeState(
  { issuedAt, notBefore, expiresAt }: TokenLifetime,
  now: bigint,
): 'early' | 'valid' | 'expired' {
  if (now > expiresAt) return 'expired';
  return now < issuedAt || now < notBefore ? 'early' : 'valid';
}

export function lifetimeToWire({ expiresAt, notBefore, issuedAt }: TokenLifetime): WireLifetime {
  return { exp: expiresAt, nbf: notBefore, iat: issuedAt };
}

/** The Go SDK leaves a lifetime of epochs out when it is all zeros. */
export function epochsToWire(lifetime: TokenLifetime): WireLifetime | undefined {
  return lifetime.expiresAt || lifetime.notBefore || lifetime.issuedAt ? lifetimeToWire(lifetime) : undefined;
}

export function lifetimeFromWire(wire: WireLifetime | undefined): TokenLifetime {
  return { issuedAt: wire?.iat ?? 0n, notBefore: wire?.nbf ?? 0n, expiresAt: wire?.exp ?? 0n };
}
