import { MAX_BLOCK_SYSTEM_FEE } from '../node/genesis.js';
import { PRIVATE_NETWORK_MAGIC } from '../options.js';

const MAGICS_FOR_FORKS = 256;

// No node tells its MaxBlockSystemFee. These are from config/protocol.*.yml in nspcc-dev/neo-go v0.122.
const BLOCK_SYSTEM_FEES = new Map([
  [860_833_102, 20n * 10n ** 8n], // MainNet
  [894_710_606, 20n * 10n ** 8n], // TestNet
  [91_414_437, 100n * 10n ** 8n], // MainNet's NeoFS chain
  [735_783_775, 100n * 10n ** 8n], // TestNet's NeoFS chain
]);

export const maxBlockSystemFeeOf = (magic: number): bigint => BLOCK_SYSTEM_FEES.get(magic) ?? MAX_BLOCK_SYSTEM_FEE;

/** It counts up, so that a fork of a fork does not come back to the magic of the first source. */
export function magicForForkOf(magic: number): number {
  const isInLine = magic >= PRIVATE_NETWORK_MAGIC && magic < PRIVATE_NETWORK_MAGIC + MAGICS_FOR_FORKS;
  return isInLine ? magic + 1 : PRIVATE_NETWORK_MAGIC;
}
