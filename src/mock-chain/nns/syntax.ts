import { InvalidInputError } from '../../core/errors.js';

export const MAX_NAME_LENGTH = 255;
const MIN_NAME_LENGTH = 3;
const LABEL = '[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?';
const ROOT = '[a-z](?:[a-z0-9-]{0,14}[a-z0-9])?';
const NAME = new RegExp(`^(?:${LABEL}\\.)*${ROOT}$`);

/** Throws what the calling contract can catch. The words are those of the NeoFS contract, since tests look for them. */
export function refuse(reason: string): never {
  throw new InvalidInputError(reason);
}

export function nameProblem(name: string): string | undefined {
  if (name.length < MIN_NAME_LENGTH || name.length > MAX_NAME_LENGTH) return 'invalid domain name length';
  return NAME.test(name) ? undefined : 'invalid domain fragment';
}

export function requireName(name: string): void {
  const problem = nameProblem(name);
  if (problem !== undefined) refuse(problem);
}

export const isRoot = (name: string): boolean => !name.includes('.');

/** A root is no token, and has no records that can be read. */
export function requireBelowRoot(name: string): void {
  if (isRoot(name)) refuse('token not found');
}

/** The name and those above it, nearest first: `a.b.c`, `b.c`, `c`. */
export function lineageOf(name: string): string[] {
  return name.split('.').map((_, index, labels) => labels.slice(index).join('.'));
}

/** An address with a part that is no number is not refused: the real contract faults while it reads that part. */
export type AddressCheck = (text: string, unreadable: () => never) => boolean;

/** Private, loopback, link-local and multicast addresses are refused, as are those that end in 0 or 255. */
export const isPublicIpv4: AddressCheck = (text, unreadable) => {
  const parts = text.split('.');
  if (text.length > 15 || parts.length !== 4 || text.length < 7) return false;
  const flawed = parts.find((part) => !/^(0|\+?[1-9]\d*)$/.test(part) || Number(part) > 255);
  if (flawed !== undefined) {
    if (!/^([+-]?\d+)?$/.test(flawed)) unreadable();
    return Number(flawed) < 0 || Number(flawed) > 255 ? refuse('not a byte') : false;
  }
  const [first = 0, second = 0, , last = 0] = parts.map(Number);
  const reserved = [0, 10, 127].includes(first) || first >= 224;
  const local = ['169.254', '192.168'].includes(`${first}.${second}`) || (first === 172 && second >> 4 === 1);
  return !reserved && !local && last !== 0 && last !== 255;
};

/** Global unicast only. The real contract reads each group as a signed number, so `2001:800::` is refused too. */
export const isPublicIpv6: AddressCheck = (text, unreadable) => {
  const halves = text.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const groups = halves.flat();
  const isWhole = halves.length === 1 ? groups.length === 8 : halves.length === 2 && text.split(':').length <= 8;
  if (!isWhole || groups.some(({ length }) => length === 0 || length > 4)) return false;
  if (groups.some((group) => /[^0-9a-f]/i.test(group))) unreadable();
  const [first = 0, second = 0] = halves[0]!.map((group) =>
    Number(BigInt.asIntN(group.length * 4, BigInt(`0x${group}`))),
  );
  return (
    first >> 13 === 1 &&
    first !== 0x2002 &&
    first !== 0x3ffe &&
    (first !== 0x2001 || (second >= 0x200 && second !== 0xdb8))
  );
};
