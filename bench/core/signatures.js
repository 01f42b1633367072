// The page that is timed in Chromium: both libraries sign and verify the same message with the same key.
import { wallet } from '@cityofzion/neon-core';
import { Account, bytesToHex, hexToBytes, verifySignature } from '@org/neo-sdk';
import { interleaved, perSecond } from '../measure.ts';

function check(isValid) {
  if (!isValid) throw new Error('A signature did not verify.');
}

globalThis.measure = async () => {
  const account = Account.generate();
  const { privateKey, publicKey } = new wallet.Account(account.exportWif());
  const message = crypto.getRandomValues(new Uint8Array(36));
  const hex = bytesToHex(message);
  const signature = await account.sign(message);
  const signatureHex = bytesToHex(signature);
  check(verifySignature(message, hexToBytes(wallet.sign(hex, privateKey)), account.publicKey));
  // More keys than have a table, so that none of them gets one.
  const strangers = [];
  for (let count = 0; count < 256; count++) {
    const stranger = Account.generate();
    strangers.push([await stranger.sign(message), stranger.publicKey]);
  }
  const strangersInHex = strangers.map((pair) => pair.map(bytesToHex));
  return {
    sign: await interleaved(
      perSecond(() => account.sign(message)),
      perSecond(() => wallet.sign(hex, privateKey)),
    ),
    verify: await interleaved(
      perSecond(() => check(verifySignature(message, signature, account.publicKey))),
      perSecond(() => check(wallet.verify(hex, signatureHex, publicKey))),
    ),
    verifyOthers: await interleaved(
      perSecond((index) => check(verifySignature(message, ...strangers[index % strangers.length]))),
      perSecond((index) => check(wallet.verify(hex, ...strangersInHex[index % strangers.length]))),
    ),
  };
};
