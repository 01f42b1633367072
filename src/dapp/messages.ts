import { randomBytes } from '#crypto';
import { type AccountId, toScriptHash } from '../core/address.js';
import { bytesToHex, isBytes, requireBytes } from '../core/bytes.js';
import { InvalidInputError, UnsupportedError } from '../core/errors.js';
import { type Hash160, hashScript } from '../core/hash.js';
import { compressPublicKey, verifySignature } from '../core/keys/public-key.js';
import type { Signer } from '../core/keys/signer.js';
import { requireKnownOptions } from '../core/options.js';
import { keyWitness } from '../core/transaction/address-signer.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import { type WalletConnection, connectionOf, isConnection, mismatch } from './connection.js';
import {
  MESSAGE_FORMS,
  type MessageForm,
  type MessageSignature,
  isSalted,
  messageBytes,
  requireForm,
  wrapMessage,
} from './message-forms.js';

/** Options of {@link signMessage}. */
export interface SignMessageOptions extends WaitOptions {
  /** Unless given: `salted` for a key, and the first of its `messageForms` for a wallet. */
  readonly form?: MessageForm | undefined;
}

const accountOfKey = (publicKey: Uint8Array): Hash160 => hashScript(keyWitness(publicKey, publicKey).verification);

/**
 * Whether `account` signed `message`. A malformed signature gives `false`.
 *
 * @example
 * ```ts
 * const signed = await signMessage(wallet, 'I accept the terms.');
 * verifyMessage('I accept the terms.', signed, wallet.address); // true
 * ```
 */
export function verifyMessage(message: string | Uint8Array, signed: MessageSignature, account: AccountId): boolean {
  const bytes = messageBytes(message);
  const expected = toScriptHash(account);
  const { form, publicKey, signature, salt } = { ...signed };
  if (!MESSAGE_FORMS.includes(form) || !isBytes(publicKey) || !isBytes(signature)) return false;
  // A salt of another length could swallow the start of the message that was signed.
  if (isSalted(form) && !(typeof salt === 'string' && /^[0-9a-f]{32}$/.test(salt))) return false;
  const { data } = wrapMessage(bytes, form, isSalted(form) ? salt : '');
  return accountOfKey(publicKey) === expected && verifySignature(data, signature, publicKey);
}

async function signWithKey(signer: Signer, message: Uint8Array, form: MessageForm): Promise<MessageSignature> {
  if (typeof signer?.sign !== 'function') {
    throw new InvalidInputError('A message must be signed by a connected wallet, an Account or another Signer.');
  }
  const salt = isSalted(form) ? bytesToHex(randomBytes(16)) : undefined;
  const { data, transaction } = wrapMessage(message, form, salt);
  const signature = requireBytes(await signer.sign(data, transaction && { transaction, magic: 0 }), 'A signature', 64);
  return { form, publicKey: compressPublicKey(signer.publicKey), signature, ...(salt && { salt }) };
}

async function signWithWallet(
  wallet: WalletConnection,
  message: string | Uint8Array,
  form = wallet.messageForms[0],
): Promise<MessageSignature> {
  const { name, scriptHash, address, messageForms } = wallet;
  if (form === undefined || !messageForms.includes(form)) {
    const offered = messageForms.length > 0 ? `only in the forms ${messageForms.join(', ')}` : 'in no form';
    throw new UnsupportedError(`For this account, the wallet signs messages ${offered}.`);
  }
  const { salt, ...reply } = await connectionOf(wallet).ask((driver) => driver.signMessage(message, form, scriptHash));
  const signed = { form, ...reply, ...(isSalted(form) && { salt }) };
  if (verifyMessage(message, signed, scriptHash)) return signed;
  throw mismatch(name, `this message as ${address}`);
}

/** Signs a message with a wallet or a key. Text is signed as UTF-8. A wallet's signature is verified. */
export async function signMessage(
  signer: WalletConnection | Signer,
  message: string | Uint8Array,
  options: SignMessageOptions = {},
): Promise<MessageSignature> {
  const { form } = requireKnownOptions(options, { form: true, signal: true, timeout: true }, 'signMessage');
  if (form !== undefined) requireForm(form);
  const bytes = messageBytes(message);
  return withDeadline(options, 'Signing a message', () =>
    isConnection(signer) ? signWithWallet(signer, message, form) : signWithKey(signer, bytes, form ?? 'salted'),
  );
}
