import { requireText } from '../contracts/arguments.js';
import { InvalidInputError, quote } from '../core/errors.js';

const MAX_NAME_LENGTH = 255;

/** Why both name services would refuse a name, or `undefined` when they take it. */
export function nameProblem(name: string): string | undefined {
  if (name.length < 3 || name.length > MAX_NAME_LENGTH) return `it must have 3 to ${MAX_NAME_LENGTH} characters`;
  if (/[^a-z0-9.-]/.test(name)) return 'it may hold only a-z, 0-9, hyphens and dots';
  const labels = name.split('.');
  if (labels.some(({ length }) => length === 0 || length > 63)) return 'each part must have 1 to 63 characters';
  if (labels.some((label) => /^-|-$/.test(label))) return 'no part may start or end with a hyphen';
  return /^[a-z].{0,15}$/.test(labels.at(-1)!) ? undefined : 'its root must start with a letter, and have 16 at most';
}

/** A name as typed, in the one spelling that the contracts take. */
export function parseName(typed: string): string {
  // Only ASCII is folded: full case folding turns the Kelvin sign into a k, and so one name into another.
  const name = requireText(typed, 'A name')
    .trim()
    .replace(/\.$/, '')
    .replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  const problem = nameProblem(name);
  if (problem === undefined) return name;
  // Long text with no dot is not shown: it may be a key pasted in the wrong place.
  const shown = name.length > 32 && !name.includes('.') ? `This text of ${name.length} characters` : quote(typed);
  throw new InvalidInputError(`${shown} is not a domain name: ${problem}.`, { code: 'INVALID_NAME' });
}

/** A name under a root. Roots have no owner and no records. */
export function parseDomain(typed: string): string {
  const name = parseName(typed);
  if (name.includes('.')) return name;
  throw new InvalidInputError(`${quote(name)} is a root, not a domain under one, such as "example.${name}".`, {
    code: 'INVALID_NAME',
  });
}
