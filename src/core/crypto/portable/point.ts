// Reading a block or a signer checks its public keys. That takes only the curve's equation, so a page that neither
// signs nor verifies is spared the curve library. Nothing secret passes through here.
import { bytesToHex, hexToBytes } from '../../bytes.js';
import { InvalidInputError } from '../../errors.js';

// P-256 is y^2 = x^3 - 3x + B, modulo P (SEC 2, section 2.4.2).
const P = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn;
const B = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;

const integerOf = (bytes: Uint8Array): bigint => BigInt(`0x0${bytesToHex(bytes)}`);
const hexOf = (coordinate: bigint): string => coordinate.toString(16).padStart(64, '0');

/** Modulo P. The library's `pow` shares a file with all its field arithmetic, which a page would then load at once. */
function power(base: bigint, exponent: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % P;
    if (bit === '1') result = (result * base) % P;
  }
  return result;
}

/** The y that an encoding names, if `ySquared` has a root at all. */
function yOf(publicKey: Uint8Array, ySquared: bigint): bigint {
  if (publicKey.length === 65) return integerOf(publicKey.subarray(33));
  const root = power(ySquared, (P + 1n) / 4n);
  const isOdd = publicKey[0] === 3;
  return (root % 2n === 1n) === isOdd ? root : P - root;
}

/** The 65-byte form of a P-256 point. Throws for one that is not on the curve. */
export function uncompressPoint(publicKey: Uint8Array): Uint8Array {
  const [prefix] = publicKey;
  const wellFormed = publicKey.length === 33 ? prefix === 2 || prefix === 3 : publicKey.length === 65 && prefix === 4;
  const x = integerOf(publicKey.subarray(1, 33));
  const ySquared = (x ** 3n - 3n * x + B) % P;
  const y = yOf(publicKey, ySquared);
  if (!wellFormed || x >= P || y >= P || (y * y) % P !== ySquared) {
    throw new InvalidInputError('These bytes are not a point of P-256.');
  }
  return hexToBytes(`04${hexOf(x)}${hexOf(y)}`);
}
