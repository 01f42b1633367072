import { createHash } from 'node:crypto';

/** Bytes that look random, and follow from `seed`. */
export const bytesOf = (seed: string | number, size: number) =>
  new Uint8Array(createHash('shake128', { outputLength: size }).update(String(seed)).digest());

/** Gives whole numbers below a bound, in an order that follows from `seed`. */
export function seeded(seed: string | number) {
  let count = 0;
  return (bound: number) => Buffer.from(bytesOf(`${seed} ${count++}`, 4)).readUint32BE() % bound;
}
