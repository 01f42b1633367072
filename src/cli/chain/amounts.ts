import { InvalidInputError, quote } from '../../core/errors.js';
import { formatUnits, parseUnits } from '../../core/units.js';

export const GAS_DECIMALS = 8;

export const gas = (fractions: bigint): string => `${formatUnits(fractions, GAS_DECIMALS)} GAS`;

/** An amount above zero, given in whole tokens, as fractions. `flag` names the option in an error. */
export function parseAmount(text: string, decimals: number, flag = '--amount'): bigint {
  const refusal = (problem: string): InvalidInputError =>
    new InvalidInputError(`${flag} ${quote(text)} ${problem}.`, { code: 'INVALID_AMOUNT' });
  const [whole, fraction = ''] = /^(?=\.?\d)\d{0,100}(?:\.(\d{1,100}))?$/.exec(text.trim()) ?? [];
  if (whole === undefined) {
    throw refusal('is not an amount. Write only digits, with a point before any decimals, as in 1234.5');
  }
  // Zeros count too: much of the world reads 1.000 NEO as a thousand.
  if (fraction.length > decimals) {
    throw refusal(decimals === 0 ? 'has decimals, and this token has none' : `has more than ${decimals} decimals`);
  }
  const amount = parseUnits(text, decimals);
  if (amount > 0n) return amount;
  throw refusal('must be above zero');
}
