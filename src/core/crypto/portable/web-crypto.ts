import { bytesToBase64 } from '../../bytes.js';
import type { SigningKey } from '../types.js';
import { uncompressPoint } from './point.js';

type Subtle = typeof globalThis.crypto.subtle;
type Key = Awaited<ReturnType<Subtle['importKey']>>;

const HASHES = { sha256: 'SHA-256', sha512: 'SHA-512' };

const base64Url = (bytes: Uint8Array): string =>
  bytesToBase64(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');

/** Gives `null` where the runtime's Web Crypto lacks P-256. */
async function importKey(subtle: Subtle, privateKey: Uint8Array, publicKey: Uint8Array): Promise<Key | null> {
  const point = uncompressPoint(publicKey);
  const [x, y] = [base64Url(point.subarray(1, 33)), base64Url(point.subarray(33))];
  const jwk = { kty: 'EC', crv: 'P-256', x, y, d: base64Url(privateKey) };
  try {
    return await subtle.importKey('jwk', jwk, { name: 'ECDSA', namedCurve: 'P-256' }, false, ['sign']);
  } catch {
    return null;
  }
}

/** Signs with the runtime's own code, which is several times faster. A page that is not on HTTPS has none. */
export function webCryptoSigner(
  privateKey: Uint8Array,
  publicKey: Uint8Array,
  fallback: SigningKey['sign'],
): SigningKey['signLater'] {
  const subtle = globalThis.crypto?.subtle as Subtle | undefined;
  if (subtle === undefined) return undefined;
  // The key is kept, and not its promise: a worker cannot await a promise that another request made.
  let key: Key | null | undefined;
  return async (message, digest) => {
    // The caller may reuse its bytes while the key is imported.
    const copy = new Uint8Array(message);
    if (key === undefined) key = await importKey(subtle, privateKey, publicKey);
    if (key === null) return fallback(copy, digest);
    return new Uint8Array(await subtle.sign({ name: 'ECDSA', hash: HASHES[digest] }, key, copy));
  };
}
