import { createHash } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

/**
 * The Neo N3 application's side of the conversation, behind a transport that throws on a bad status as Ledger's do.
 * Follows `src/apdu/dispatcher.c` and `src/handler/sign_tx.c` of LedgerHQ/app-neo3. It does not parse transactions.
 */
export function ledgerDevice(seed = 'device') {
  const keyAt = (path) => sha256(Buffer.concat([Buffer.from(seed), path]));
  const fail = (statusCode) => {
    throw Object.assign(new Error(`Ledger device: 0x${statusCode.toString(16)}`), { statusCode });
  };
  let request;
  function answer(cla, instruction, p1, p2, data) {
    if (cla !== 0x80) fail(0x6e00);
    if (device.status) fail(device.status);
    if (instruction === 4) return p256.getPublicKey(keyAt(data), false);
    if (p1 > 6 || (p1 === 0 && p2 !== 0x80)) fail(0x6a86);
    if (p1 === 0) request = { path: data, bytes: Buffer.alloc(0) };
    else if (p1 === 1) request.magic = data;
    else request.bytes = Buffer.concat([request.bytes, data]);
    if (request.bytes.length > 1024) fail(0xb001);
    if (p2 === 0x80) return new Uint8Array(0);
    const message = Buffer.concat([request.magic, sha256(request.bytes)]);
    return p256.sign(message, keyAt(request.path), { format: 'der', lowS: false });
  }
  const device = {
    status: 0,
    messages: [],
    async send(cla, instruction, p1, p2, data = Buffer.alloc(0)) {
      if (!Buffer.isBuffer(data) || data.length > 255) throw new TypeError('data must be a Buffer of under 256 bytes');
      device.messages.push(Buffer.from([cla, instruction, p1, p2, data.length, ...data]).toString('hex'));
      return Buffer.from([...answer(cla, instruction, p1, p2, data), 0x90, 0]);
    },
  };
  return device;
}

/** An unsigned transaction of exactly this many bytes. */
export const transactionOfSize = (account, size: number, nonce = 0) => ({
  version: 0,
  nonce,
  systemFee: 1n,
  networkFee: 2n,
  validUntilBlock: 3,
  signers: [{ account, scopes: ['CalledByEntry'] }],
  attributes: [],
  script: new Uint8Array(size - 48 - (size > 301 ? 3 : 1)).fill(0x21),
  witnesses: [],
});
