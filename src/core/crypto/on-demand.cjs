// These take longer to load than all the rest of the package, few programs use them, and their callers cannot wait
// for `import()`. This file is CommonJS because a plain `require` is the one lazy load that bundlers can follow.
module.exports = {
  bls: () => require('@noble/curves/bls12-381.js'),
  edwards: () => require('@noble/curves/ed25519.js'),
  nist: () => require('@noble/curves/nist.js'),
  koblitz: () => require('@noble/curves/secp256k1.js'),
  sha3: () => require('@noble/hashes/sha3.js'),
};
