import { InvalidInputError, quote } from '../core/errors.js';
import { toBigInt } from '../core/integer.js';

/** An amount or a fee in fractions. Contracts fault on a negative one, without saying which value it was. */
export function requireAmount(amount: bigint, what = 'An amount'): bigint {
  if (typeof amount === 'string' || (typeof amount === 'number' && !Number.isInteger(amount))) {
    throw new InvalidInputError(`${what} is a bigint of fractions, not ${quote(amount)}. Convert it with parseUnits.`, {
      code: 'INVALID_AMOUNT',
    });
  }
  const value = toBigInt(amount, what);
  if (value >= 0n) return value;
  throw new InvalidInputError(`${what} cannot be negative, as ${value} is.`, { code: 'INVALID_AMOUNT' });
}

export function requireText(text: string, what: string): string {
  if (typeof text === 'string') return text;
  throw new InvalidInputError(`${what} must be a string, not ${quote(text)}.`);
}

/** The number that a contract knows a name by. */
export function codeOf<Name extends string>(codes: Readonly<Record<Name, number>>, name: Name, what: string): number {
  if (typeof name === 'string' && Object.hasOwn(codes, name)) return codes[name];
  throw new InvalidInputError(`${what} is one of ${Object.keys(codes).join(', ')}, not ${quote(name)}.`);
}
