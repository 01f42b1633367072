import { GAS, NEO } from '../core/contract/native-hashes.js';
import type { Hash160 } from '../core/hash.js';

/** What is fixed about a public network. It names no host: the choice of a node is yours. */
export interface NetworkPreset {
  readonly name: string;
  readonly magic: number;
  readonly contracts: {
    readonly gas: Hash160;
    readonly neo: Hash160;
    /** The registry of `.neo` names. */
    readonly nameService: Hash160;
    /** The contract that takes deposits for NeoFS. TestNet's is left out, since two are published. */
    readonly neoFs?: Hash160;
  };
}

export const MAINNET_MAGIC = 860833102;
export const TESTNET_MAGIC = 894710606;

/** Neo N3 MainNet. */
export const MAINNET: NetworkPreset = {
  name: 'MainNet',
  magic: MAINNET_MAGIC,
  contracts: {
    gas: GAS,
    neo: NEO,
    nameService: '0x50ac1c37690cc2cfc594472833cf57505d5f46de',
    neoFs: '0x2cafa46838e8b564468ebd868dcafdd99dce6221',
  },
};

/** Neo N3 TestNet (T5). */
export const TESTNET: NetworkPreset = {
  name: 'TestNet',
  magic: TESTNET_MAGIC,
  contracts: { gas: GAS, neo: NEO, nameService: '0xd4dbd72c8965b8f12c14d37ad57ddd91ee1d98cb' },
};
