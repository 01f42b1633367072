import { createCipheriv, scryptSync } from 'node:crypto';
import { join } from 'node:path';
import { encodeBase58Check } from '../../../src/core/base58check.js';
import { bytesToBase64, bytesToHex, utf8ToBytes } from '../../../src/core/bytes.js';
import { doubleSha256 } from '../../../src/core/hash.js';
import { signatureScript } from '../../../src/core/script/standard.js';
import { key } from '../../support/keys.js';

export const MAGIC = 56753;
/** The only validator and committee member. It also holds the notary, oracle and state validator roles. */
export const validator = key(1000);

const PASSWORD = 'test';

/** The node's own wallet, with the cheapest scrypt so that it starts at once. */
export function validatorWallet() {
  const salt = doubleSha256(utf8ToBytes(validator.address)).subarray(0, 4);
  const derived = scryptSync(PASSWORD, salt, 64, { N: 2, r: 1, p: 1 });
  const masked = validator.exportPrivateKey().map((byte, index) => byte ^ derived[index]);
  const encrypted = createCipheriv('aes-256-ecb', derived.subarray(32), null).setAutoPadding(false).update(masked);
  const account = {
    address: validator.address,
    key: encodeBase58Check(Uint8Array.of(0x01, 0x42, 0xe0, ...salt, ...encrypted)),
    contract: {
      script: bytesToBase64(signatureScript(validator.publicKey)),
      parameters: [{ name: 'parameter0', type: 'Signature' }],
    },
  };
  return { version: '1.0', accounts: [account], scrypt: { n: 2, r: 1, p: 1 } };
}

/** Keys of neo-go's configuration file, laid over the defaults below. */
export interface NeoGoSettings {
  /** Milliseconds. */
  blockTime?: number;
  protocol?: object;
  application?: object;
  rpc?: object;
}

/** Written from nothing, since the stock files name public hosts. It has no seeds and listens on 127.0.0.1 only. */
export function neoGoConfig(folder: string, rpcPort: number, p2pPort: number, settings: NeoGoSettings) {
  const publicKey = bytesToHex(validator.publicKey);
  const UnlockWallet = { Path: join(folder, 'wallet.json'), Password: PASSWORD };
  const TimePerBlock = `${settings.blockTime ?? 100}ms`;
  const Roles = { P2PNotary: [publicKey], Oracle: [publicKey], StateValidator: [publicKey] };
  return {
    ProtocolConfiguration: {
      Magic: MAGIC,
      MaxTraceableBlocks: 200_000,
      MaxValidUntilBlockIncrement: 5760,
      MaxBlockSystemFee: 900_000_000_000,
      TimePerBlock,
      Genesis: { TimePerBlock, Roles },
      StandbyCommittee: [publicKey],
      ValidatorsCount: 1,
      VerifyTransactions: true,
      P2PSigExtensions: true,
      ...settings.protocol,
    },
    ApplicationConfiguration: {
      LogLevel: 'warn',
      SaveInvocations: true,
      DBConfiguration: { Type: 'leveldb', LevelDBOptions: { DataDirectoryPath: join(folder, 'chain') } },
      P2P: {
        Addresses: [`127.0.0.1:${p2pPort}`],
        MinPeers: 0,
        MaxPeers: 20,
        ProtoTickInterval: '1s',
        DialTimeout: '3s',
      },
      Relay: true,
      Consensus: { Enabled: true, UnlockWallet },
      P2PNotary: { Enabled: true, UnlockWallet },
      RPC: {
        Enabled: true,
        Addresses: [`127.0.0.1:${rpcPort}`],
        MaxGasInvoke: 2000,
        SessionEnabled: true,
        SessionLifetime: '60s',
        SessionPoolSize: 200,
        MempoolSubscriptionsEnabled: true,
        ...settings.rpc,
      },
      ...settings.application,
    },
  };
}
