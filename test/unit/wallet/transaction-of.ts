/** A small unsigned transaction with these signers. */
export const transactionOf = (...signers) => ({
  version: 0,
  nonce: 1,
  systemFee: 1n,
  networkFee: 2n,
  validUntilBlock: 3,
  signers: signers.map(({ scriptHash }) => ({ account: scriptHash, scopes: ['CalledByEntry'] })),
  attributes: [],
  script: Uint8Array.of(0x40),
  witnesses: [],
});
