import { scryptAsync } from '@noble/hashes/scrypt.js';
import { type ScryptCost, scryptMemory } from '../types.js';

export function scrypt(password: Uint8Array, salt: Uint8Array, cost: ScryptCost, length: number): Promise<Uint8Array> {
  return scryptAsync(password, salt, { N: cost.n, r: cost.r, p: cost.p, dkLen: length, maxmem: scryptMemory(cost) });
}
