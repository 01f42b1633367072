import type { Hash160 } from '../hash.js';

/** The GAS token, on every network. It has 8 decimals. */
export const GAS: Hash160 = '0xd2a4cff31913016155e38e474a2c06d08be276cf';
/** The NEO token, on every network. It has no decimals. */
export const NEO: Hash160 = '0xef4073a0f2b305a38ec4050e4d3d28bc40ea63f5';

/** The native contracts by name, in the order of their IDs: -1, -2 and so on. */
export const NATIVE_HASHES = {
  ContractManagement: '0xfffdc93764dbaddd97c48f252a53ea4643faa3fd',
  StdLib: '0xacce6fd80d44e1796aa0c2c625e9e4e0ce39efc0',
  CryptoLib: '0x726cb6e0cd8628a1350a611384688911ab75f51b',
  LedgerContract: '0xda65b600f7124ce6c79950c1772a36403104f2be',
  NeoToken: NEO,
  GasToken: GAS,
  PolicyContract: '0xcc5e4edd9f5f8dba8bb65734541df7a1c081c67b',
  RoleManagement: '0x49cf4e5378ffcd4dec034fd98a174c5491e395e2',
  OracleContract: '0xfe924b7cfe89ddd271abaf7210a80a7e11178758',
  Notary: '0xc1e14f19c3e60d0b9244d06dd7ba9b113135ec3b',
  Treasury: '0x156326f25b1b5d839a4d326aeaa75383c9563ac1',
} as const satisfies Record<string, Hash160>;
