declare const load: {
  bls(): typeof import('@noble/curves/bls12-381.js');
  edwards(): typeof import('@noble/curves/ed25519.js');
  nist(): typeof import('@noble/curves/nist.js');
  koblitz(): typeof import('@noble/curves/secp256k1.js');
  sha3(): typeof import('@noble/hashes/sha3.js');
};
export = load;
