import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';

/** Attributes as a record, or as pairs such as a `Map`. Pairs keep their order even when a key is a number. */
export type Attributes = Readonly<Record<string, string>> | Iterable<readonly [key: string, value: string]>;

interface WireAttribute {
  key: string;
  value: string;
}

/** The last epoch in which an object is readable, in decimal. */
export const EXPIRATION_ATTRIBUTE = '__NEOFS__EXPIRATION_EPOCH';
/** The ID of the object that a tombstone or a lock is for. */
export const ASSOCIATE_ATTRIBUTE = '__NEOFS__ASSOCIATE';

function problemWith(text: unknown): string | undefined {
  if (typeof text !== 'string') return `must be a string, not ${quote(text)}`;
  if (text === '') return 'is empty, which NeoFS does not allow';
  if (text.includes('\0')) return 'holds a NUL character, which NeoFS does not allow';
  return /\p{Surrogate}/u.test(text) ? 'holds half of a surrogate pair, so it is not Unicode text' : undefined;
}

/** A checked copy. */
export function toAttributeMap(attributes: Attributes = []): Map<string, string> {
  const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE' });
  if (typeof attributes !== 'object' || attributes === null) {
    throw refuse(`Attributes must be a record or a list of pairs, not ${quote(attributes)}.`);
  }
  const map = new Map<string, string>();
  for (const pair of Symbol.iterator in attributes ? attributes : Object.entries(attributes)) {
    if (!Array.isArray(pair)) throw refuse(`An attribute in a list must be a [key, value] pair, not ${quote(pair)}.`);
    const [key, value] = pair as readonly [string, string];
    const keyProblem = problemWith(key) ?? (map.has(key) ? 'is given twice' : undefined);
    if (keyProblem !== undefined) throw refuse(`The attribute key ${quote(key)} ${keyProblem}.`);
    const valueProblem = problemWith(value);
    if (valueProblem !== undefined) throw refuse(`The value of the attribute ${quote(key)} ${valueProblem}.`);
    map.set(key, value);
  }
  return map;
}

/** Drops what a node adds to an erasure-coded object. It describes the old payload, and a put that has it is refused. */
export function withoutNodeAttributes(attributes: ReadonlyMap<string, string>): Map<string, string> {
  return new Map([...attributes].filter(([key]) => !key.startsWith('__NEOFS__EC_')));
}

export function attributesToWire(attributes: ReadonlyMap<string, string>): WireAttribute[] {
  return Array.from(attributes, ([key, value]) => ({ key, value }));
}

export function attributesFromWire(attributes: readonly WireAttribute[]): Map<string, string> {
  const map = new Map<string, string>();
  for (const { key, value } of attributes) {
    if (map.has(key)) throw new DecodeError(`Cannot read the attributes: the key ${quote(key)} appears twice.`);
    map.set(key, value);
  }
  return map;
}
