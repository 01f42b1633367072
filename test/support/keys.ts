import { Account, hexToBytes } from '@org/neo-sdk';

/** The account whose private key is the scalar `n`. */
export const key = (n: number) => Account.fromPrivateKey(hexToBytes(n.toString(16).padStart(64, '0')));
