import { InvalidInputError, quote } from './errors.js';
import { requireWholeNumber, toBigInt } from './integer.js';

const code = 'INVALID_AMOUNT';

/**
 * Turns a decimal amount into fractions. It never rounds.
 *
 * @example
 * ```ts
 * parseUnits('1.5', 8); // 150000000n
 * ```
 */
export function parseUnits(amount: string, decimals: number): bigint {
  requireWholeNumber(decimals, 'decimals', 0, 255);
  const parts = typeof amount === 'string' ? /^(-?)(?=\.?\d)(\d{0,100})(?:\.(\d{0,300}))?$/.exec(amount.trim()) : null;
  if (parts === null) {
    throw new InvalidInputError(`${quote(amount)} is not an amount. Pass a string such as "1234.5".`, { code });
  }
  const [, sign = '', whole = '', fraction = ''] = parts;
  if (/[1-9]/.test(fraction.slice(decimals))) {
    throw new InvalidInputError(`${quote(amount)} has more than the token's ${decimals} decimals.`, { code });
  }
  return BigInt(`${sign}0${whole}${fraction.slice(0, decimals).padEnd(decimals, '0')}`);
}

/** Writes fractions as a decimal amount, with no trailing zeros. */
export function formatUnits(fractions: bigint, decimals: number): string {
  requireWholeNumber(decimals, 'decimals', 0, 255);
  const value = toBigInt(fractions, 'An amount');
  const digits = (value < 0n ? -value : value).toString().padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = digits.slice(point).replace(/0+$/, '');
  return `${value < 0n ? '-' : ''}${digits.slice(0, point)}${fraction === '' ? '' : `.${fraction}`}`;
}
