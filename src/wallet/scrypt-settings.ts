import { InvalidInputError } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';

/** How costly a password is to try. */
export interface ScryptSettings {
  readonly n: number;
  readonly r: number;
  readonly p: number;
}

export const NEP2_SCRYPT: ScryptSettings = { n: 16384, r: 8, p: 8 };

// A wallet file names its own cost, and scrypt cannot be stopped once it runs.
const MAX_MEMORY_MIB = 256;
const MAX_WORK = 2 ** 25;
const MAX_BLOCKS = 2 ** 16;

function problemOf({ n, r, p }: ScryptSettings): string | undefined {
  if (n < 2 || !Number.isInteger(Math.log2(n))) return 'n must be a power of two';
  if (128 * n * r > MAX_MEMORY_MIB * 2 ** 20) return `they need more than ${MAX_MEMORY_MIB} MiB of memory`;
  if (n * r * p > MAX_WORK) return 'they cost more than 32 times the standard ones';
  if (r * p > MAX_BLOCKS) return `r times p is above ${MAX_BLOCKS}`;
  return Math.log2(n) >= 16 * r ? 'RFC 7914 allows only an n below 2^(16 r)' : undefined;
}

export function checkScrypt(settings: ScryptSettings): ScryptSettings {
  const n = requireWholeNumber(settings?.n, "scrypt's n", 1);
  const r = requireWholeNumber(settings.r, "scrypt's r", 1);
  const p = requireWholeNumber(settings.p, "scrypt's p", 1);
  const problem = problemOf({ n, r, p });
  if (problem === undefined) return { n, r, p };
  throw new InvalidInputError(`The scrypt settings n=${n}, r=${r}, p=${p} are refused: ${problem}.`, {
    code: 'INVALID_SCRYPT',
  });
}
