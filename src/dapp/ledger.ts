import { concatBytes, equalBytes, isBytes } from '../core/bytes.js';
import { encode } from '../core/codec/codec.js';
import { BinaryWriter } from '../core/codec/writer.js';
import { InvalidInputError, UnsupportedError } from '../core/errors.js';
import { type Hash160, hashScript } from '../core/hash.js';
import { requireWholeNumber } from '../core/integer.js';
import { compressPublicKey, isPublicKey, verifySignature } from '../core/keys/public-key.js';
import type { Signer } from '../core/keys/signer.js';
import { requireKnownOptions } from '../core/options.js';
import { publicKeyAddress, signatureScript } from '../core/script/standard.js';
import { type Transaction, hashTransaction, unsignedTransactionCodec } from '../core/transaction/transaction.js';
import { signingData } from '../core/transaction/witness-signer.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import { WalletError, wordsOf } from './errors.js';

/** The part of a `@ledgerhq/hw-transport` that is used. The reply ends with its status word. */
export interface LedgerTransport {
  send(cla: number, instruction: number, p1: number, p2: number, data: Uint8Array): Promise<Uint8Array>;
}

/** Which key of the device to use: `m/44'/888'/account'/0/index`. */
export interface LedgerOptions extends WaitOptions {
  /** 0 unless given. */
  readonly index?: number | undefined;
  /** 0 unless given. */
  readonly account?: number | undefined;
  /** Shows the address on the device, for the user to confirm. */
  readonly confirm?: boolean | undefined;
}

/** One key of a Ledger device. It signs transactions, and messages in the two forms that look like one. */
export interface LedgerSigner extends Signer {
  readonly address: string;
  readonly scriptHash: Hash160;
}

const CLA = 0x80;
const SIGN_TRANSACTION = 0x02;
const GET_PUBLIC_KEY = 0x04;
const MORE = 0x80;
const OK = 0x9000;
const CHUNK_BYTES = 255;
// The Neo N3 application's own limits.
const MAX_TRANSACTION_BYTES = 1024;
const MAX_SIGNERS = 2;
const MAX_GROUPS = 2;
const HARDENED = 0x8000_0000;
const REFUSALS = [0x6985, 0xb003];
const LOCKED_OR_CLOSED = [0x5515, 0x6511, 0x6b0c, 0x6d00, 0x6d02, 0x6e00, 0x6e01];

/** A device keeps one request's state between its messages, so requests take turns. */
const turns = /* @__PURE__ */ new WeakMap<LedgerTransport, Promise<unknown>>();

function inTurn<Result>(transport: LedgerTransport, request: () => Promise<Result>): Promise<Result> {
  const result = (turns.get(transport) ?? Promise.resolve()).then(request);
  turns.set(
    transport,
    result.catch(() => undefined),
  );
  return result;
}

function failure(status: unknown, cause?: unknown): WalletError {
  const options = cause === undefined ? undefined : { cause };
  if (typeof status !== 'number')
    return new WalletError('WALLET_FAILED', `The Ledger failed: ${wordsOf(cause)}`, options);
  if (REFUSALS.includes(status)) return new WalletError('WALLET_REFUSED', 'The user refused on the Ledger.', options);
  const answered = `The Ledger answered 0x${status.toString(16)}.`;
  return LOCKED_OR_CLOSED.includes(status)
    ? new WalletError('WALLET_DISCONNECTED', `${answered} Unlock it, and open its Neo N3 application.`, options)
    : new WalletError('WALLET_FAILED', answered, options);
}

async function exchange(
  transport: LedgerTransport,
  instruction: number,
  [p1, p2]: readonly [number, number],
  data: Uint8Array,
): Promise<Uint8Array> {
  // Ledger's transports want a Buffer, and pages that use them provide the class.
  const { Buffer: bufferClass } = globalThis as { Buffer?: { from(bytes: Uint8Array): Uint8Array } };
  let reply: Uint8Array;
  try {
    reply = await transport.send(CLA, instruction, p1, p2, bufferClass?.from(data) ?? data);
  } catch (cause) {
    throw failure((Object(cause) as { statusCode?: unknown }).statusCode, cause);
  }
  if (!isBytes(reply) || reply.length < 2) throw new WalletError('WALLET_FAILED', 'The Ledger gave no status.');
  const status = (reply.at(-2)! << 8) | reply.at(-1)!;
  if (status !== OK) throw failure(status);
  return new Uint8Array(reply.subarray(0, -2));
}

/** r and s of a DER signature, 32 bytes each. Anything else gives bytes that will not verify. */
function compactSignature(der: Uint8Array): Uint8Array {
  const compact = new Uint8Array(64);
  let offset = 2;
  for (const end of [32, 64]) {
    const next = offset + 2 + (der[offset + 1] ?? 0);
    const integer = der.subarray(offset + 2, next).subarray(-32);
    compact.set(integer, end - integer.length);
    offset = next;
  }
  return compact;
}

function limitPassed({ signers, attributes }: Transaction, size: number): string | undefined {
  if (size > MAX_TRANSACTION_BYTES) return `more than ${MAX_TRANSACTION_BYTES} bytes, and this one has ${size}`;
  if (signers.length > MAX_SIGNERS) return `more than ${MAX_SIGNERS} signers`;
  if (signers.some(({ scopes }) => scopes.includes('WitnessRules'))) return 'witness rules';
  if (signers.some(({ allowedGroups = [] }) => allowedGroups.length > MAX_GROUPS)) {
    return `more than ${MAX_GROUPS} groups for a signer`;
  }
  const attribute = attributes.find(({ type }) => type !== 'HighPriority');
  return attribute && `a ${attribute.type} attribute`;
}

async function signOnDevice(
  transport: LedgerTransport,
  path: Uint8Array,
  transaction: Transaction,
  magic: number,
): Promise<Uint8Array> {
  const bytes = encode(unsignedTransactionCodec, transaction, 'transaction');
  const limit = limitPassed(transaction, bytes.length);
  if (limit !== undefined) throw new UnsupportedError(`A Ledger cannot sign a transaction with ${limit}.`);
  const count = Math.ceil(bytes.length / CHUNK_BYTES);
  const chunk = (index: number): Uint8Array => bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
  await exchange(transport, SIGN_TRANSACTION, [0, MORE], path);
  await exchange(transport, SIGN_TRANSACTION, [1, MORE], new BinaryWriter().uint32(magic).finish());
  for (let index = 0; index < count - 1; index++) {
    await exchange(transport, SIGN_TRANSACTION, [2 + index, MORE], chunk(index));
  }
  // The last number skips one, as Neon's does. The application tells apart only 0, 1, and 2 to 6.
  return compactSignature(await exchange(transport, SIGN_TRANSACTION, [Math.min(2 + count, 6), 0], chunk(count - 1)));
}

function pathOf({ account = 0, index = 0 }: LedgerOptions): Uint8Array {
  const steps = [
    HARDENED + 44,
    HARDENED + 888,
    HARDENED + requireWholeNumber(account, 'account', 0, HARDENED - 1),
    0,
    requireWholeNumber(index, 'index', 0, HARDENED - 1),
  ];
  return concatBytes(steps.map((step) => new BinaryWriter().uint32(step).finish().reverse()));
}

/**
 * A key on a Ledger device whose Neo N3 application is open. The transport stays yours to close.
 *
 * @example
 * ```ts
 * const ledger = await ledgerSigner(await TransportWebHID.create());
 * await new Actor(rpc, ledger).send(gas.calls.transfer({ from: ledger.address, to, amount }));
 * ```
 */
export async function ledgerSigner(transport: LedgerTransport, options: LedgerOptions = {}): Promise<LedgerSigner> {
  if (typeof transport?.send !== 'function')
    throw new InvalidInputError('ledgerSigner takes an open Ledger transport.');
  const known = { index: true, account: true, confirm: true, signal: true, timeout: true };
  const path = pathOf(requireKnownOptions(options, known, 'ledgerSigner'));
  const reply = await withDeadline(options, 'Reading the key from the Ledger', () =>
    inTurn(transport, () => exchange(transport, GET_PUBLIC_KEY, [0, options.confirm ? 1 : 0], path)),
  );
  if (!isPublicKey(reply.subarray(0, 65))) {
    throw new WalletError('WALLET_FAILED', 'The Ledger gave no Neo key. Open its Neo N3 application.');
  }
  const publicKey = compressPublicKey(reply.subarray(0, 65));
  const address = publicKeyAddress(publicKey);
  return {
    publicKey,
    address,
    scriptHash: hashScript(signatureScript(publicKey)),
    async sign(message, { transaction, magic } = {}) {
      if (
        !transaction ||
        magic === undefined ||
        !equalBytes(message, signingData(hashTransaction(transaction), magic))
      ) {
        throw new UnsupportedError('A Ledger signs only transactions. For a message, use the form salted-transaction.');
      }
      const signature = await inTurn(transport, () => signOnDevice(transport, path, transaction, magic));
      if (verifySignature(message, signature, publicKey)) return signature;
      throw new WalletError('WALLET_MISMATCH', `The Ledger did not sign as ${address}. Is it another device?`);
    },
  };
}
