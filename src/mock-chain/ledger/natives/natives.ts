import type { Hash160 } from '../../../core/hash.js';
import { cryptoLib } from './crypto-lib.js';
import { gasToken } from './gas.js';
import { ledgerContract } from './ledger-contract.js';
import { contractManagement } from './management.js';
import type { Native } from './native.js';
import { neoToken } from './neo.js';
import { notary } from './notary.js';
import { oracleContract } from './oracle.js';
import { policyContract } from './policy.js';
import { roleManagement } from './roles.js';
import { stdLib } from './std-lib.js';
import { treasury } from './treasury.js';

/** In the order of their IDs, which is the order in which they act on a block. */
export const NATIVES: readonly Native[] = [
  contractManagement,
  stdLib,
  cryptoLib,
  ledgerContract,
  neoToken,
  gasToken,
  policyContract,
  roleManagement,
  oracleContract,
  notary,
  treasury,
];

const byHash = new Map(NATIVES.map((native) => [native.hash, native]));

export const nativeWithHash = (hash: Hash160): Native | undefined => byHash.get(hash);
