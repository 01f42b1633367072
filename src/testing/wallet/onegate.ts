import { toScriptHash } from '../../core/address.js';
import { base64ToBytes, bytesToBase64, bytesToHex, utf8ToBytes } from '../../core/bytes.js';
import { BinaryWriter } from '../../core/codec/writer.js';
import type { Json } from '../../core/json/text.js';
import { signatureScript } from '../../core/script/standard.js';
import { attributeJson } from '../../core/transaction/attribute.js';
import { transactionSignerJson } from '../../core/transaction/signer.js';
import { decodeTransaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { LoginChallenge } from '../../dapp/login-payloads.js';
import { type RequestedCall, build, scriptOf } from './building.js';
import { type Keeper, addressOf, hashOf, overTheWire, reject } from './keeper.js';

// OneGate (neoorder/OneGateApp). Follows `OneGateApp/Pages/LaunchDAppPage.xaml.dAPI.cs` unless another file is named.

const CANCELLED = { code: 10006, message: 'Operation cancelled' };

interface Item {
  readonly script: string | null;
  readonly parameters: readonly object[];
  readonly signatures: Record<string, string>;
}

interface Context {
  readonly hash?: string;
  readonly data: string;
  readonly network: number;
  readonly items: Record<string, Item>;
}

/** C#'s `ContractParametersContext.cs` keeps the script of an item that is there already, even an empty one. */
async function sign(keeper: Keeper, context: Context): Promise<Context> {
  if (keeper.invokeOnly) reject({ code: 10001, message: 'Method not found' });
  const transaction = decodeTransaction(base64ToBytes(context.data));
  const hash = hashTransaction(transaction);
  if (context.hash !== undefined && !hash.endsWith(context.hash)) reject({ code: 10000, message: 'Wrong hash' });
  await keeper.confirm({ kind: 'sign', transaction }, CANCELLED);
  const items = Object.fromEntries(Object.entries(context.items).map(([key, item]) => [toScriptHash(key), item]));
  const keys = transaction.signers.flatMap(({ account }) => keeper.keyOf(account) ?? []);
  if (keys.length === 0) reject({ code: 10000, message: 'Failed to sign transaction' });
  for (const key of keys) {
    const { invocation, verification } = await keeper.witness(key, transaction, context.network);
    const value = bytesToBase64(invocation.subarray(2));
    const known = items[hashOf(key)];
    items[hashOf(key)] = {
      script: known ? known.script : bytesToBase64(verification),
      parameters: [{ type: 'Signature', value }],
      signatures: { [bytesToHex(key.publicKey)]: value },
    };
  }
  return { ...context, hash, items };
}

/** With `MakeTransactionAsync` of `Services/RPC/RpcClient.cs`. It reads a signer's lists under a node's names only. */
async function invoke(
  keeper: Keeper,
  calls: readonly RequestedCall[],
  requested: readonly Json[],
  attributes: readonly Json[] | null | undefined,
  options:
    | { readonly suggestedSystemFee?: string; readonly extraSystemFee?: string; readonly validUntilBlock?: number }
    | undefined,
): Promise<string> {
  const { rpc } = keeper;
  const signers = requested.map((signer) => transactionSignerJson.read(signer));
  const key = keeper.keyOf(signers[0]!.account);
  if (key === undefined || signers.length > 1) reject({ code: 10000, message: 'Object reference not set' });
  const script = scriptOf(calls, 'C#');
  const run = await rpc.invokeScript(script, { signers });
  if (run.state !== 'HALT') reject({ code: 10004, message: 'Script execution failed' });
  const window = (await rpc.getCachedVersion()).protocol.maxValidUntilBlockIncrement;
  const transaction = (await build(rpc, key, {
    script,
    signers,
    attributes: (attributes ?? []).map((attribute) => attributeJson.read(attribute)),
    validUntilBlock: options?.validUntilBlock ?? (await rpc.getBlockCount()) - 1 + window,
    systemFee: options?.suggestedSystemFee ? BigInt(options.suggestedSystemFee) : undefined,
    feeFor: (consumed) => consumed + BigInt(options?.extraSystemFee ?? 0),
  }))!;
  await keeper.confirm({ kind: 'invoke', transaction }, CANCELLED);
  const signed = { ...transaction, witnesses: [await keeper.witness(key, transaction)] };
  return keeper.broadcast(signed, (message) => ({ code: 10000, message }));
}

/** With `Models/AuthenticationChallengePayload.cs`. A nonce that a JSON number can hold comes back as one. */
async function authenticate(keeper: Keeper, challenge: LoginChallenge, host: string | undefined): Promise<object> {
  const { current, magic } = keeper;
  const { domain, action, networks } = challenge;
  const timestamp = Math.floor(Date.now() / 1000);
  if (!networks.includes(magic)) reject({ code: 10001, message: 'No supported network' });
  if (Math.abs(timestamp - challenge.timestamp) > 300) reject({ code: 10002, message: 'The timestamp is too far off' });
  if (host !== undefined && host !== domain.toLowerCase()) reject({ code: 10002, message: 'Domain mismatch' });
  await keeper.confirm({ kind: 'login', text: domain }, CANCELLED);
  const data = new BinaryWriter().uint64(BigInt(challenge.nonce)).uint32(timestamp).uint32(magic).hash(hashOf(current));
  const signature = await current.sign(data.varBytes(utf8ToBytes(action)).varBytes(utf8ToBytes(domain)).finish());
  return {
    algorithm: 'ECDSA-P256',
    network: magic,
    pubkey: bytesToHex(current.publicKey),
    address: addressOf(current),
    nonce: Number.isSafeInteger(Number(challenge.nonce)) ? Number(challenge.nonce) : challenge.nonce,
    timestamp,
    signature: bytesToBase64(signature),
  };
}

async function signMessage(
  keeper: Keeper,
  message: string,
  account: string | undefined,
  options: { readonly isBase64Encoded?: boolean } | undefined,
): Promise<object> {
  await keeper.confirm({ kind: 'message', text: message }, CANCELLED);
  const key = (account ? keeper.keyOf(account) : keeper.current) ?? reject({ code: 10000, message: 'No such account' });
  const payload = options?.isBase64Encoded ? base64ToBytes(message) : utf8ToBytes(message);
  const signature = bytesToBase64(await key.sign(payload));
  return { payload: bytesToBase64(payload), signature, account: hashOf(key), pubkey: bytesToHex(key.publicKey) };
}

/** The frozen provider of `Pages/LaunchDAppPage.xaml.cs`. It asks nothing to connect, and never fires an event. */
export function playOneGate(keeper: Keeper, host: string | undefined): object {
  const methods: Record<string, (keeper: Keeper, ...args: never[]) => Promise<unknown>> = {
    getAccounts: async () =>
      keeper.keys.map((key) => ({
        hash: hashOf(key),
        address: addressOf(key),
        contract: { script: bytesToBase64(signatureScript(key.publicKey)), deployed: false },
      })),
    sign,
    invoke,
    signMessage,
    authenticate: (_, challenge: LoginChallenge) => authenticate(keeper, challenge, host),
  };
  const bridged = Object.entries(methods).map(([name, method]) => {
    const call = (...args: never[]): Promise<unknown> =>
      method(keeper, ...overTheWire(args)).then(overTheWire, ({ code, message }: { code: unknown; message: string }) =>
        reject({ code: typeof code === 'number' ? code : 10000, message }),
      );
    return [name, call] as const;
  });
  return Object.freeze({
    name: 'OneGate',
    dapiVersion: '1.0',
    compatibility: ['NEP-2', 'NEP-6', 'NEP-9', 'NEP-11', 'NEP-17', 'NEP-20', 'NEP-21', 'NEP-33'],
    network: keeper.magic,
    on() {},
    removeListener() {},
    ...Object.fromEntries(bridged),
  });
}
