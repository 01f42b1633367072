import type { AccountId } from '../core/address.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { MAX_VM_INTEGER, toBigInt } from '../core/integer.js';
import { type ContractParameter, hash160 } from '../core/script/parameter.js';

/** An amount or a fee in fractions. Contracts fault on a negative one, without saying which value it was. */
export function requireAmount(amount: bigint, what = 'An amount'): bigint {
  if (typeof amount === 'string' || (typeof amount === 'number' && !Number.isInteger(amount))) {
    throw new InvalidInputError(
      `${what} must be a bigint of fractions, not ${quote(amount)}. Convert it with parseUnits.`,
      {
        code: 'INVALID_AMOUNT',
      },
    );
  }
  const value = toBigInt(amount, what);
  if (value >= 0n && value <= MAX_VM_INTEGER) return value;
  const problem = value < 0n ? 'it cannot be negative' : 'it must be below 2^255';
  throw new InvalidInputError(`${what} of ${quote(value)} is out of range: ${problem}.`, { code: 'INVALID_AMOUNT' });
}

/** A call is a value that needs no node, so a name must have been looked up before. */
export function recipient(to: AccountId): ContractParameter {
  if (typeof to !== 'string' || !/\.neo\.?\s*$/i.test(to)) return hash160(to);
  const advice = 'Look it up first, with resolveRecipient of a NeoNameService.';
  throw new InvalidInputError(`${quote(to)} is a name, not an address. ${advice}`, { code: 'INVALID_ADDRESS' });
}

export function requireText(text: string, what: string): string {
  if (typeof text === 'string') return text;
  throw new InvalidInputError(`${what} must be a string, not ${quote(text)}.`);
}

/** The number that a contract knows a name by. */
export function codeOf<Name extends string>(codes: Readonly<Record<Name, number>>, name: Name, what: string): number {
  if (typeof name === 'string' && Object.hasOwn(codes, name)) return codes[name];
  throw new InvalidInputError(`${what} must be one of ${Object.keys(codes).join(', ')}, not ${quote(name)}.`);
}
