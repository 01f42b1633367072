import { randomBytes } from '#crypto';
import { bytesToBase64, bytesToHex, hexToBytes } from '../../core/bytes.js';
import { type Json, isJsonObject } from '../../core/json/text.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { witnessJson } from '../../core/transaction/witness.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from '../../dapp/networks.js';
import type { WalletConnectClient, WalletConnectSession } from '../../dapp/wallets/neon.js';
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

// Neon. Its methods follow `NeonInvoker.ts` and `NeonSigner.ts` of @cityofzion/neon-dappkit, and its errors
// `wallet-connect-sdk-wallet-core` of CityOfZion/wallet-connect-sdk.

const NETWORK_NAMES: Record<number, string> = { [MAINNET_MAGIC]: 'mainnet', [TESTNET_MAGIC]: 'testnet' };
const REJECTED = { code: 1, message: 'rejected by the user' };
const failure = (message: string): object => ({ code: -32000, message });

interface Request extends Pick<Transaction, 'version' | 'nonce' | 'validUntilBlock'> {
  readonly invocations: readonly RequestedCall[];
  readonly signers: readonly RequestedSigner[];
  readonly script: string;
  readonly systemFee: string;
  readonly networkFee: string;
  readonly systemFeeOverride?: number;
  readonly extraSystemFee?: number;
  readonly witnesses: readonly Json[];
}

/** Bytes that can be read as hex are, even if they were meant as base64. An argument must have a value. */
function guessBytes(argument: Json): Json {
  if (Array.isArray(argument)) return (argument as Json[]).map(guessBytes);
  if (!isJsonObject(argument)) return argument;
  const { type, value } = argument;
  if (value === undefined) reject(failure('Invalid argument value'));
  if (type === 'ByteArray' && typeof value === 'string' && /^(([0-9a-f]{2})*|([0-9A-F]{2})*)$/.test(value)) {
    return { type, value: bytesToBase64(hexToBytes(value)) };
  }
  return Object.fromEntries(Object.entries(argument).map(([key, item]) => [key, guessBytes(item ?? null)]));
}

const scriptFor = ({ invocations }: Request): Uint8Array =>
  scriptOf(
    invocations.map((call) => ({ ...call, args: (call.args ?? []).map(guessBytes) })),
    'neon-js',
  );

async function signTransaction(keeper: Keeper, request: Request): Promise<object> {
  const script = scriptFor(request);
  if (bytesToHex(script) !== request.script) reject(failure('The script is not the one that the invocations give'));
  const { version, nonce, validUntilBlock } = request;
  const fees = { systemFee: BigInt(request.systemFee), networkFee: BigInt(request.networkFee) };
  const signers = request.signers.map(neonJsSigner);
  const transaction = { version, nonce, validUntilBlock, ...fees, signers, script, attributes: [], witnesses: [] };
  await keeper.confirm({ kind: 'sign', transaction }, REJECTED);
  const own = witnessJson.write(await keeper.witness(keeper.current, transaction));
  const isOwn = (index: number): boolean => signers[index]?.account === hashOf(keeper.current);
  return { ...request, witnesses: request.witnesses.map((witness, index) => (isOwn(index) ? own : witness)) };
}

async function invokeFunction(keeper: Keeper, request: Request): Promise<string> {
  const { rpc, current } = keeper;
  const transaction = await build(rpc, current, {
    script: scriptFor(request),
    signers: request.signers.map(neonJsSigner),
    attributes: [],
    validUntilBlock: (await rpc.getBlockCount()) + 100,
    systemFee: request.systemFeeOverride ? BigInt(request.systemFeeOverride) : undefined,
    feeFor: (consumed) => consumed + BigInt(request.extraSystemFee ?? 0),
  });
  if (transaction === undefined) reject(failure('Execution state is FAULT.'));
  await keeper.confirm({ kind: 'invoke', transaction }, REJECTED);
  const signed = { ...transaction, witnesses: [await keeper.witness(current, transaction)] };
  // Closing the prompt rejects the request, also once it is approved: `modals/DappPermission/index.tsx` of
  // CityOfZion/neon-wallet-desktop.
  return keeper.broadcast(signed, failure, REJECTED);
}

/** Version 2 gives a salt and signs without it. */
async function signMessage(
  keeper: Keeper,
  { message, version }: { message: string; version?: number },
): Promise<object> {
  await keeper.confirm({ kind: 'message', text: message }, REJECTED);
  const { current } = keeper;
  const salt = version === 3 ? undefined : bytesToHex(randomBytes(16));
  const bytes = lowBytes(version === 1 ? salt + message : message);
  const signed = version === 1 || version === 3 ? framed(bytes) : bytes;
  const data = bytesToHex(await current.sign(signed));
  return { publicKey: bytesToHex(current.publicKey), data, salt, message, messageHex: bytesToHex(signed) };
}

/** A session is for one account on one network, so it ends when either changes. */
export function playNeon(keeper: Keeper): { client: WalletConnectClient; session: WalletConnectSession } {
  const methods: Record<string, (keeper: Keeper, params: never) => Promise<unknown>> = {
    invokeFunction,
    signMessage,
    getNetworkVersion: async () => ({ protocol: { network: keeper.magic } }),
    ...(!keeper.invokeOnly && { signTransaction }),
  };
  const { magic, current } = keeper;
  const chain = `neo3:${NETWORK_NAMES[magic] ?? 'private'}`;
  const topic = bytesToHex(randomBytes(32));
  const onDelete = new Set<(event: unknown) => void>();
  const end = (): void => {
    keeper.watchers.delete(end);
    onDelete.forEach((listener) => listener({ id: 1, topic }));
  };
  keeper.watchers.add(end);
  const client: WalletConnectClient = {
    async request({ topic: given, chainId, request: { method, params } }) {
      if (given !== topic || !keeper.watchers.has(end))
        reject({ message: "No matching key. session topic doesn't exist" });
      if (chainId !== chain || !Object.hasOwn(methods, method)) reject({ message: 'Missing or invalid. request()' });
      return methods[method]!(keeper, overTheWire(params) as never).then(overTheWire, (error: Error) =>
        reject(error instanceof Error ? failure(error.message) : error),
      );
    },
    on: (event, listener) => {
      if (event === 'session_delete') onDelete.add(listener);
    },
    off: (event, listener) => {
      if (event === 'session_delete') onDelete.delete(listener);
    },
  };
  const neo3 = { accounts: [`${chain}:${addressOf(current)}`], methods: Object.keys(methods) };
  return { client, session: { topic, namespaces: { neo3 }, peer: { metadata: { name: 'Neon' } } } };
}
