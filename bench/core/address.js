import { toAddress } from '@org/neo-sdk';

globalThis.toAddress = toAddress;
