import { randomBytes, sha256 } from '#crypto';
import { base64ToBytes, bytesToBase64, bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '../../core/bytes.js';
import { BinaryWriter } from '../../core/codec/writer.js';
import type { Json } from '../../core/json/text.js';
import { attributeJson } from '../../core/transaction/attribute.js';
import {
  type Transaction,
  decodeTransaction,
  encodeTransaction,
  hashTransaction,
} from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { formatUnits, parseUnits } from '../../core/units.js';
import type { LoginChallenge } from '../../dapp/login-payloads.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from '../../dapp/networks.js';
import {
  type RequestedCall,
  type RequestedSigner,
  build,
  framed,
  lowBytes,
  neonJsSigner,
  scriptOf,
} from './building.js';
import { type Keeper, addressOf, hashOf, overTheWire, reject } from './keeper.js';

// NeoLine (NeoNEXT/neoline). Names of files are under `src/app/popup/notification` unless they say otherwise.

const failure = (type: string, description: string): object => ({ type, description, data: null });
const CANCELLED = failure('CANCELED', 'The user cancels, or refuses the dapps request');
const DENIED = failure('CONNECTION_DENIED', 'The dAPI provider refused to process this request');
const NOT_A_SIGNER = failure('MALFORMED_INPUT', 'Current account is not a signer in this transaction');
const NEP21_CODES: Record<string, number> = {
  UNSUPPORTED: 10001,
  MALFORMED_INPUT: 10002,
  CANCELED: 10006,
  CONNECTION_DENIED: 10006,
  RPC_ERROR: 10008,
};

interface InvokeRequest {
  readonly invokeArgs: readonly RequestedCall[];
  readonly signers: readonly RequestedSigner[];
  readonly attributes?: readonly { readonly type: string }[] | undefined;
  readonly validUntilBlock?: number | undefined;
  readonly broadcastOverride?: boolean;
  /** Both in whole GAS. */
  readonly overrideSystemFee?: string | undefined;
  readonly extraSystemFee?: string | undefined;
}

function chainIdOf(magic: number): number {
  if (magic === MAINNET_MAGIC) return 3;
  return magic === TESTNET_MAGIC ? 6 : 0;
}

/** The current account comes first. No key or script is told. */
const accountsOf = ({ current, keys }: Keeper): { address: string; hash: string; label: string }[] =>
  [current, ...keys.filter((key) => key !== current)].map((key) => ({
    address: addressOf(key),
    hash: hashOf(key).slice(2),
    label: 'Test',
  }));

async function connect(keeper: Keeper): Promise<void> {
  if (!keeper.isConnected) await keeper.confirm({ kind: 'connect' }, DENIED);
  keeper.isConnected = true;
}

/** Follows `neo3-sign-transaction`. It signs for whatever network it is told, and neon-js drops the attributes. */
async function sign(keeper: Keeper, given: Transaction, magic: number): Promise<[Transaction, Witness]> {
  await connect(keeper);
  const transaction = { ...given, attributes: [] };
  if (!transaction.signers.some(({ account }) => account === hashOf(keeper.current))) reject(NOT_A_SIGNER);
  await keeper.confirm({ kind: 'sign', transaction }, CANCELLED);
  return [transaction, await keeper.witness(keeper.current, transaction, magic)];
}

/** Follows `neo3-invoke-multiple` and `neo3-invoke.service.ts`. */
async function invoke(keeper: Keeper, request: InvokeRequest): Promise<Record<string, string>> {
  await connect(keeper);
  const { rpc, current } = keeper;
  if (request.attributes?.some(({ type }) => type !== 'HighPriority')) reject(failure('UNKNOWN', 'unknown error'));
  const built = await build(rpc, current, {
    script: scriptOf(request.invokeArgs, 'neon-js'),
    signers: request.signers.map(neonJsSigner),
    attributes: (request.attributes ?? []).map((attribute) => attributeJson.read(attribute)),
    validUntilBlock: request.validUntilBlock ?? (await rpc.getBlockCount()) + 30,
    systemFee: request.overrideSystemFee ? parseUnits(request.overrideSystemFee, 8) : undefined,
    feeFor: (consumed) => (consumed * 101n + 50n) / 100n + parseUnits(request.extraSystemFee ?? '0', 8),
  }).catch((error: Error) => reject(failure('RPC_ERROR', error.message)));
  if (built === undefined) reject(failure('RPC_ERROR', 'The script ended in FAULT.'));
  await keeper.confirm({ kind: 'invoke', transaction: built }, CANCELLED);
  const signed = { ...built, witnesses: [await keeper.witness(current, built)] };
  if (request.broadcastOverride) {
    return { txid: hashTransaction(signed).slice(2), signedTx: bytesToHex(encodeTransaction(signed)) };
  }
  // Its window answers CANCELED whenever it is closed, also while the node has yet to reply.
  return { txid: await keeper.broadcast(signed, (why) => failure('RPC_ERROR', why), CANCELLED) };
}

/** Follows `neo3-signature` and `neo3-signature-v2`. */
async function signText(keeper: Keeper, message: string, isSalted: boolean, isV2: boolean): Promise<object> {
  await connect(keeper);
  await keeper.confirm({ kind: 'message', text: message }, CANCELLED);
  const salt = isSalted ? bytesToHex(randomBytes(16)) : undefined;
  const bytes = utf8ToBytes((salt ?? '') + message);
  const transaction = new BinaryWriter().bytes(new Uint8Array(25)).uint8(1).bytes(new Uint8Array(22)).varBytes(bytes);
  const data = isV2 ? concatBytes([new Uint8Array(4), sha256(transaction.finish())]) : framed(bytes);
  const { current } = keeper;
  return { publicKey: bytesToHex(current.publicKey), data: bytesToHex(await current.sign(data)), salt, message };
}

type Methods = Record<string, (...args: never[]) => Promise<unknown>>;

const behindTheWire = (methods: Methods, mapError: (error: object) => object = (error) => error): Methods =>
  Object.fromEntries(
    Object.entries(methods).map(([name, method]) => [
      name,
      (...args) => method(...overTheWire(args)).then(overTheWire, (error: object) => reject(mapError(error))),
    ]),
  );

interface ExportedTransaction extends Pick<Transaction, 'version' | 'nonce' | 'validUntilBlock'> {
  readonly systemFee: string;
  readonly networkFee: string;
  readonly signers: readonly RequestedSigner[];
  readonly script: string;
}

/** Follows `extension/dapi/neo3.ts`. Gives what `window.NEOLineN3` holds. */
export function playNeoLineLegacy(keeper: Keeper): object {
  const messageMethod = (isSalted: boolean, isV2: boolean) => (request: { message: string }) =>
    signText(keeper, request.message, isSalted, isV2);
  const methods: Methods = {
    getNetworks: async () => ({ chainId: chainIdOf(keeper.magic) }),
    async getAccount() {
      await connect(keeper);
      return { address: addressOf(keeper.current), label: 'Test', isLedger: false };
    },
    invokeMultiple: (request: InvokeRequest) => invoke(keeper, request),
    async signTransaction({ transaction, magicNumber }: { transaction: ExportedTransaction; magicNumber?: number }) {
      const given = {
        ...transaction,
        systemFee: BigInt(transaction.systemFee),
        networkFee: BigInt(transaction.networkFee),
        signers: transaction.signers.map(neonJsSigner),
        script: hexToBytes(transaction.script),
        attributes: [],
        witnesses: [],
      };
      const [, { invocation, verification }] = await sign(keeper, given, magicNumber ?? keeper.magic);
      const witness = { invocationScript: bytesToHex(invocation), verificationScript: bytesToHex(verification) };
      return { ...transaction, attributes: [], witnesses: [witness] };
    },
    signMessage: messageMethod(true, false),
    signMessageWithoutSalt: messageMethod(false, false),
    signMessageV2: messageMethod(true, true),
    signMessageWithoutSaltV2: messageMethod(false, true),
  };
  if (keeper.invokeOnly) delete methods.signTransaction;
  return {
    Init: function Init() {
      return behindTheWire(methods);
    },
  };
}

/** The name and detail of the window event for a change. Follows `src/app/core/services/chrome.service.ts`. */
export function neoLineEvent(keeper: Keeper, change: 'account' | 'network' | 'disconnect'): [string, unknown] {
  if (change === 'network') return ['NEOLine.NEO.EVENT.NETWORK_CHANGED', { chainId: chainIdOf(keeper.magic) }];
  if (change === 'account') return ['NEOLine.NEO.EVENT.ACCOUNT_CHANGED', accountsOf(keeper)];
  return ['NEOLine.NEO.EVENT.DISCONNECTED', { address: addressOf(keeper.current), label: 'Test' }];
}

interface Context {
  readonly data: string;
  readonly network: number;
  readonly items?: Record<string, { readonly script?: string; readonly signatures?: Json }>;
}

/** Follows `neo3-sign-transaction.util.ts`. Hashes lose their `0x`, and `data` gains the one new witness. */
async function signContext(keeper: Keeper, context: Context): Promise<object> {
  if (keeper.invokeOnly) reject(failure('UNSUPPORTED', 'The requested feature or operation is not supported.'));
  const own = hashOf(keeper.current).slice(2);
  if (!context.items?.[own]) reject(NOT_A_SIGNER);
  const [transaction, witness] = await sign(keeper, decodeTransaction(base64ToBytes(context.data)), context.network);
  const signature = bytesToBase64(witness.invocation.subarray(2));
  const signedItem = {
    script: bytesToBase64(witness.verification),
    parameters: [{ type: 'Signature', value: signature }],
    signatures: { [bytesToHex(keeper.current.publicKey)]: signature },
  };
  const items = transaction.signers.map(({ account }) => {
    const seed = context.items![account.slice(2)];
    const kept = seed?.script ? seed : { script: '', parameters: [], signatures: {} };
    return [account.slice(2), account.slice(2) === own ? signedItem : kept] as const;
  });
  const data = new BinaryWriter().bytes(encodeTransaction(transaction).subarray(0, -1)).uint8(1);
  return {
    type: 'Neo.Network.P2P.Payloads.Transaction',
    hash: hashTransaction(transaction).slice(2),
    data: bytesToBase64(data.varBytes(witness.invocation).varBytes(witness.verification).finish()),
    items: Object.fromEntries(items),
    network: context.network,
  };
}

/** Follows `neo3-authenticate`: no domain is checked or signed, and the account's hash goes in display order. */
async function authenticate(keeper: Keeper, { networks, nonce, domain }: LoginChallenge): Promise<object> {
  await connect(keeper);
  await keeper.confirm({ kind: 'login', text: domain }, CANCELLED);
  const { current } = keeper;
  const timestamp = Math.floor(Date.now() / 1000);
  const data = new BinaryWriter().uint32(networks[0]!).uint64(BigInt(nonce)).uint32(timestamp);
  const signature = bytesToBase64(await current.sign(data.bytes(hexToBytes(hashOf(current).slice(2))).finish()));
  const pubkey = bytesToHex(current.publicKey);
  const address = addressOf(current);
  return { algorithm: 'ECDSA-P256', network: networks[0], pubkey, address, nonce, timestamp, signature };
}

/** Follows `extension/dapi/neo3-v2.ts`. Gives the NEP-21 provider. */
export function playNeoLine(keeper: Keeper): object {
  const methods: Methods = {
    async getAccounts() {
      await connect(keeper);
      return accountsOf(keeper);
    },
    sign: (context: Context) => signContext(keeper, context),
    authenticate: (challenge: LoginChallenge) => authenticate(keeper, challenge),
    async invoke(
      invokeArgs: RequestedCall[],
      signers: RequestedSigner[],
      attributes: InvokeRequest['attributes'],
      options: { suggestedSystemFee?: string; extraSystemFee?: string; validUntilBlock?: number } | undefined,
    ) {
      const inGas = (fee?: string): string | undefined => (fee ? formatUnits(BigInt(fee), 8) : undefined);
      const fees = {
        overrideSystemFee: inGas(options?.suggestedSystemFee),
        extraSystemFee: inGas(options?.extraSystemFee),
      };
      const request = { invokeArgs, signers, attributes, validUntilBlock: options?.validUntilBlock, ...fees };
      return (await invoke(keeper, request)).txid;
    },
    // Follows `neo3-signature-v3`.
    async signMessage(message: string, account: string | undefined, options?: { isBase64Encoded?: boolean }) {
      await connect(keeper);
      const { current } = keeper;
      if (account && keeper.keyOf(account) !== current) {
        reject(failure('MALFORMED_INPUT', 'Current account is not the signer'));
      }
      await keeper.confirm({ kind: 'message', text: message }, CANCELLED);
      const signature = await current.sign(options?.isBase64Encoded ? base64ToBytes(message) : lowBytes(message));
      return { payload: message, signature: bytesToBase64(signature), account, pubkey: bytesToHex(current.publicKey) };
    },
  };
  const listeners: Record<string, Set<(value: unknown) => void>> = {
    accountchanged: new Set(),
    networkchanged: new Set(),
  };
  const provider = {
    name: 'NeoLine',
    dapiVersion: '1.0',
    compatibility: ['NEP-11', 'NEP-17', 'NEP-21'],
    network: keeper.magic,
    on: (event: string, listener: (value: unknown) => void) => listeners[event]?.add(listener),
    removeListener: (event: string, listener: (value: unknown) => void) => listeners[event]?.delete(listener),
    ...behindTheWire(methods, ({ type = '', description }: { type?: string; description?: string }) => ({
      code: NEP21_CODES[type] ?? 10000,
      message: description,
    })),
  };
  keeper.watchers.add((change) => {
    // It tells nothing of a move to a private network, and its provider does not pass a disconnection on.
    if (change === 'account') listeners.accountchanged!.forEach((listener) => listener(accountsOf(keeper)));
    if (change !== 'network' || chainIdOf(keeper.magic) === 0) return;
    provider.network = keeper.magic;
    listeners.networkchanged!.forEach((listener) => listener(keeper.magic));
  });
  return provider;
}
