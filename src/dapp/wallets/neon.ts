import { bytesToHex, bytesToLatin1 } from '../../core/bytes.js';
import { InvalidInputError, UnsupportedError } from '../../core/errors.js';
import * as json from '../../core/json/values.js';
import type { ContractParameter } from '../../core/script/parameter.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { witnessJson } from '../../core/transaction/witness.js';
import type { WaitOptions } from '../../core/wait.js';
import { type WalletConnection, connect } from '../connection.js';
import { type MessageForm, messageBytes } from '../message-forms.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from '../networks.js';
import type { WalletDriver, WalletState } from '../driver.js';
import { type Invocation, NEON_JS_DIALECT, argumentJson, invocationsOf, signerJson } from '../invocations.js';
import { currentAccount, lacks, readHexSignature, readReply, requireNoAttributes } from '../replies.js';

/** The part of WalletConnect's `SignClient` that is used. */
export interface WalletConnectClient {
  request(request: { topic: string; chainId: string; request: { method: string; params: unknown } }): Promise<unknown>;
  on(event: 'session_update' | 'session_delete' | 'session_expire', listener: (event: unknown) => void): unknown;
  off(event: 'session_update' | 'session_delete' | 'session_expire', listener: (event: unknown) => void): unknown;
}

/** The part of an approved WalletConnect session that is used. */
export interface WalletConnectSession {
  readonly topic: string;
  readonly namespaces: Readonly<
    Record<string, { readonly accounts: readonly string[]; readonly methods: readonly string[] }>
  >;
  readonly peer?: { readonly metadata?: { readonly name?: string } };
}

type Namespaces = WalletConnectSession['namespaces'];

const MESSAGE_VERSIONS: Partial<Record<MessageForm, number>> = { salted: 1, plain: 2, unsalted: 3 };

function magicOf(network: string | undefined): number | undefined {
  if (network === 'mainnet') return MAINNET_MAGIC;
  return network === 'testnet' ? TESTNET_MAGIC : undefined;
}

const holdsEmpty = (parameter: ContractParameter): boolean =>
  (parameter.type === 'Array' && (parameter.value.length === 0 || parameter.value.some(holdsEmpty))) ||
  (parameter.type === 'Map' &&
    (parameter.value.length === 0 || parameter.value.some(({ value }) => holdsEmpty(value))));

/** Neon takes bytes as hex where they can be read so, and as base64 otherwise. Only hex is never misread. */
const requestFor = (calls: readonly Invocation[], { signers }: Transaction): object => ({
  invocations: calls.map(({ contract, args, ...rest }) => ({
    ...rest,
    scriptHash: contract,
    args: args.map((arg) => argumentJson(arg, { ...NEON_JS_DIALECT, bytes: bytesToHex })),
  })),
  signers: signers.map(signerJson),
});

function neonDriver(
  client: WalletConnectClient,
  { topic, namespaces: approved, peer }: WalletConnectSession,
): WalletDriver {
  let namespaces: Namespaces | undefined = approved;
  const accountParts = (): string[] => String(namespaces?.neo3?.accounts?.[0]).split(':');
  const offers = (method: string): boolean => namespaces?.neo3?.methods?.includes(method) === true;
  const call = (method: string, params: unknown): Promise<unknown> =>
    offers(method)
      ? client.request({ topic, chainId: accountParts().slice(0, 2).join(':'), request: { method, params } })
      : lacks(`${method} in this session`);
  const state = (): WalletState => {
    const [, network, address] = accountParts();
    return {
      account: currentAccount({ address }),
      magic: magicOf(network),
      messageForms: offers('signMessage') ? ['salted', 'unsalted', 'plain'] : [],
    };
  };
  return {
    name: peer?.metadata?.name ?? 'Neon',
    protocol: 'neon',
    invokeKeeps: [],
    async connect() {
      const known = state();
      if (known.magic !== undefined || !offers('getNetworkVersion')) return known;
      const version = json.object({ protocol: json.object({ network: json.integer }) });
      return { ...known, magic: readReply(version, await call('getNetworkVersion', [])).protocol.network };
    },
    watch(onChange) {
      const listener = (event: unknown): void => {
        const update = Object(event) as { topic?: string; params?: { namespaces?: Namespaces } };
        if (update.topic !== topic) return;
        const [, before] = accountParts();
        namespaces = update.params?.namespaces;
        const { magic, ...rest } = state();
        onChange(accountParts()[1] === before ? rest : { ...rest, magic });
      };
      const events = ['session_update', 'session_delete', 'session_expire'] as const;
      for (const event of events) client.on(event, listener);
      return () => events.forEach((event) => client.off(event, listener));
    },
    async signTransaction(transaction) {
      requireNoAttributes(transaction);
      const { version, nonce, validUntilBlock, systemFee, networkFee, signers, script } = transaction;
      const calls = invocationsOf(script);
      // Neon builds the script again from the calls, and signs only if it comes out the same.
      if (calls.some(({ args }) => args.some(holdsEmpty))) {
        throw new UnsupportedError('Neon cannot sign a prepared call that has an empty array or map as an argument.');
      }
      const reply = await call('signTransaction', {
        ...requestFor(calls, transaction),
        ...{ version, nonce, validUntilBlock, script: bytesToHex(script) },
        ...{ systemFee: String(systemFee), networkFee: String(networkFee) },
        witnesses: signers.map(() => ({ invocation: '', verification: '' })),
      });
      return readReply(json.object({ witnesses: json.array(witnessJson) }), reply).witnesses;
    },
    async invoke(calls, model, fee) {
      const fees = 'exact' in fee ? { systemFeeOverride: Number(fee.exact) } : { extraSystemFee: Number(fee.extra) };
      return { hash: await call('invokeFunction', { ...requestFor(calls, model), ...fees }) };
    },
    // Its one code of its own is that of a refusal, which it also gives when its prompt is closed while it sends.
    provesUnsent: () => false,
    // Neon signs the low byte of each character, so it is given one character for each byte.
    signMessage: async (message, form) =>
      readHexSignature(
        await call('signMessage', { message: bytesToLatin1(messageBytes(message)), version: MESSAGE_VERSIONS[form] }),
      ),
  };
}

/**
 * Connects to Neon over a WalletConnect session that its user has approved. The session stays yours to end.
 *
 * @example
 * ```ts
 * const wallet = await connectNeon(signClient, await approval());
 * ```
 */
export async function connectNeon(
  client: WalletConnectClient,
  session: WalletConnectSession,
  options?: WaitOptions,
): Promise<WalletConnection> {
  if (typeof client?.request !== 'function' || session?.namespaces?.neo3 === undefined) {
    throw new InvalidInputError('connectNeon takes a WalletConnect client, then a session with the neo3 namespace.');
  }
  return connect(neonDriver(client, session), options);
}
