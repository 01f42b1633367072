import { bytesToHex } from '../../core/bytes.js';
import type { Json } from '../../core/json/text.js';

/** The library's plain data as JSON: a `bigint` becomes a decimal string, bytes become hex, and a `Map` an object. */
export function plainJson(value: unknown): Json {
  if (value === undefined || value === null) return null;
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object') return value as Json;
  if (value instanceof Uint8Array) return bytesToHex(value);
  if (Array.isArray(value)) return value.map(plainJson);
  const entries = value instanceof Map ? [...(value as Map<string, unknown>)] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [key, plainJson(item)]));
}
