import { bytesToBase64, concatBytes, hexToBytes } from '../core/bytes.js';
import { UnsupportedError } from '../core/errors.js';
import { type WalletConnection, connectionOf, mismatch } from './connection.js';
import { signMessage } from './messages.js';

/** What `/neofs` takes as a `SchemeSigner`. */
export interface WalletNeoFsSigner {
  readonly address: string;
  readonly scheme: 'ECDSA_RFC6979_SHA256' | 'ECDSA_RFC6979_SHA256_WALLET_CONNECT';
  signData(data: Uint8Array): Promise<{
    readonly scheme: WalletNeoFsSigner['scheme'];
    readonly key: Uint8Array;
    readonly value: Uint8Array;
  }>;
}

/** A wallet's present account as the issuer of NeoFS bearer and session tokens. Each signature is one prompt. */
export function neoFsSigner(wallet: WalletConnection): WalletNeoFsSigner {
  const { name, address, messageForms } = connectionOf(wallet);
  const form = (['salted', 'plain'] as const).find((each) => messageForms.includes(each));
  if (form === undefined) throw new UnsupportedError('This account signs messages in no form that NeoFS accepts.');
  const scheme = form === 'salted' ? 'ECDSA_RFC6979_SHA256_WALLET_CONNECT' : 'ECDSA_RFC6979_SHA256';
  return {
    address,
    scheme,
    async signData(data) {
      if (wallet.address !== address) throw mismatch(name, `as ${address}`);
      const message = form === 'salted' ? bytesToBase64(data) : data;
      const { publicKey, signature, salt = '' } = await signMessage(wallet, message, { form });
      return { scheme, key: publicKey, value: concatBytes([signature, hexToBytes(salt)]) };
    },
  };
}
