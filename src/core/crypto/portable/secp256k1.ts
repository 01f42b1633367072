import { secp256k1 } from '@noble/curves/secp256k1.js';

export function loadSecp256k1(): typeof secp256k1 {
  return secp256k1;
}
