import { createCipheriv, createHash, scryptSync } from 'node:crypto';
import { encodeBase58Check } from '../../../src/core/base58check.js';

/** NEP-2 over the password's bytes as they are, which is what `Wallets/KeyPair.cs` of the C# library does. */
export function encryptAsTyped(account, password: string) {
  const hash = (bytes) => createHash('sha256').update(bytes).digest();
  const salt = hash(hash(account.address)).subarray(0, 4);
  const derived = scryptSync(Buffer.from(password), salt, 64, { N: 2, r: 1, p: 1 });
  const aes = createCipheriv('aes-256-ecb', derived.subarray(32), null).setAutoPadding(false);
  const encrypted = aes.update(account.exportPrivateKey().map((byte, index) => byte ^ derived[index]));
  return encodeBase58Check(Uint8Array.of(1, 0x42, 0xe0, ...salt, ...encrypted));
}
