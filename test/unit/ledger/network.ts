import { hash160, multisigSigner } from '../../../src/core/index.js';
import { key } from '../../support/keys.js';

export const ONE_GAS = 100_000_000n;

/** The first is the only validator. With seven, a majority and an almost full committee are different accounts. */
export const members = [1000, 1001, 1002, 1003, 1004, 1005, 1006].map(key);
export const [validator] = members;
export const [alice, bob, carol, dave] = [1, 2, 3, 4].map(key);

export const multisig = (m: number, accounts) =>
  multisigSigner(
    m,
    accounts.map(({ publicKey }) => publicKey),
    accounts,
  );

/** Holds what genesis minted, and signs blocks. */
export const validators = multisig(1, [validator]);
export const committee = multisig(4, members);

/** A signer or a contract, as an argument. */
export const id = (account) => hash160(account.scriptHash ?? account);

export const settings = {
  magic: 56753,
  committee: members.map(({ publicKey }) => publicKey),
  validatorsCount: 1,
  roles: { P2PNotary: [validator.publicKey], Oracle: [validator.publicKey], StateValidator: [validator.publicKey] },
  blockTime: 20,
  maxTraceableBlocks: 200_000,
  maxValidUntilBlockIncrement: 5760,
  maxBlockSystemFee: 9000n * ONE_GAS,
};
