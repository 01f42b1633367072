import { NO_BYTES, bytesToBase64, hexToBytes } from '../../core/bytes.js';
import { encode } from '../../core/codec/codec.js';
import type { Hash160 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { keyWitness } from '../../core/transaction/address-signer.js';
import { attributeJson } from '../../core/transaction/attribute.js';
import { type Transaction, hashTransaction, unsignedTransactionCodec } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { messageBytes } from '../message-forms.js';
import type { WalletDriver, WalletState } from '../driver.js';
import { NEON_JS_DIALECT, NODE_DIALECT, argumentJson, signerJson } from '../invocations.js';
import { currentAccount, lacks, readReply, requireNoAttributes } from '../replies.js';

type Listener = (event: unknown) => void;

export interface Nep21Provider {
  readonly name?: unknown;
  readonly icon?: unknown;
  readonly network?: unknown;
  readonly compatibility?: unknown;
  on?(event: string, listener: Listener): unknown;
  removeListener?(event: string, listener: Listener): unknown;
  getAccounts(): Promise<unknown>;
  sign?(context: object): Promise<unknown>;
  invoke?(invocations: object[], signers: object[], attributes: unknown[], options: object): Promise<unknown>;
  signMessage?(message: string, account: string, options: object): Promise<unknown>;
  authenticate?(challenge: object): Promise<unknown>;
}

const CANCELED = 10006;
/** UNSUPPORTED, INVALID, FAILED (of the dry run) and INSUFFICIENT_FUNDS. */
const BEFORE_SIGNING: readonly unknown[] = [10001, 10002, 10004, 10007];
/** OneGate also says CANCELED when its node has not answered in 100 seconds, by which time it may have sent. */
const PROMPT_REFUSAL_LIMIT = 90_000;

/** NeoLine hands a listener the value, and OneGate an event that holds it. */
const valueOf = (event: unknown): unknown => (Object(event) as { detail?: unknown }).detail ?? event;

const magicOf = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);

/** NeoLine signs only for an account that has an item, under its hash without `0x`. */
function contextFor(transaction: Transaction, network: number, account: Hash160): object {
  return {
    type: 'Neo.Network.P2P.Payloads.Transaction',
    hash: hashTransaction(transaction),
    data: bytesToBase64(encode(unsignedTransactionCodec, transaction, 'transaction')),
    items: { [account.slice(2)]: { script: '', parameters: [{ type: 'Signature' }], signatures: {} } },
    network,
  };
}

const valuesOf = (object: unknown): unknown[] => Object.values(Object(object) as object);

/** OneGate leaves an item's script as it found it, so the keys are taken from beside the signatures. */
function witnessesIn(context: unknown): Witness[] {
  return valuesOf((Object(context) as { items?: unknown }).items).flatMap((item) => {
    const { script, parameters, signatures } = Object(item) as Record<string, unknown>;
    const keyed = Object.entries(Object(signatures) as object).map(([key, signature]) =>
      keyWitness(hexToBytes(key), readReply(json.base64, signature)),
    );
    if (keyed.length > 0 || !script) return keyed;
    const { value } = Object(valuesOf(parameters)[0]) as { value?: unknown };
    const { invocation } = keyWitness(NO_BYTES, readReply(json.withDefault(json.base64, NO_BYTES), value));
    return [{ invocation, verification: readReply(json.base64, script) }];
  });
}

function accountState(accounts: unknown): Omit<WalletState, 'magic'> {
  return { account: currentAccount(accounts), messageForms: ['plain'] };
}

export function nep21Driver(provider: Nep21Provider, name: string): WalletDriver {
  const { compatibility } = provider;
  const isNeoLine = name === 'NeoLine';
  // NeoLine has `authenticate` without claiming NEP-20, and leaves the domain out of what it signs.
  const bindsDomain = Array.isArray(compatibility) && compatibility.includes('NEP-20') && 'authenticate' in provider;
  return {
    name,
    protocol: 'nep21',
    invokeKeeps: isNeoLine ? ['validUntilBlock'] : ['attributes', 'validUntilBlock'],
    connect: async () => ({ ...accountState(await provider.getAccounts()), magic: magicOf(provider.network) }),
    watch(onChange) {
      const listeners = Object.entries<Listener>({
        accountchanged: (event) => onChange(accountState(valueOf(event))),
        networkchanged: (event) => onChange({ magic: magicOf(valueOf(event)) ?? magicOf(provider.network) }),
      });
      for (const [event, listener] of listeners) provider.on?.(event, listener);
      return () => listeners.forEach(([event, listener]) => provider.removeListener?.(event, listener));
    },
    async signTransaction(transaction, magic, account) {
      if (isNeoLine) requireNoAttributes(transaction);
      return witnessesIn(await (provider.sign?.(contextFor(transaction, magic, account)) ?? lacks('sign')));
    },
    async invoke(calls, { signers, attributes, validUntilBlock }, fee) {
      const invocations = calls.map(({ contract, args, ...call }) => ({
        ...call,
        hash: contract,
        args: args.map((arg) => argumentJson(arg, isNeoLine ? NEON_JS_DIALECT : NODE_DIALECT)),
      }));
      const fees = 'exact' in fee ? { suggestedSystemFee: String(fee.exact) } : { extraSystemFee: String(fee.extra) };
      const options = { ...fees, validUntilBlock };
      const written = attributes.map((attribute) => attributeJson.write(attribute));
      return {
        hash: await (provider.invoke?.(invocations, signers.map(signerJson), written, options) ?? lacks('invoke')),
      };
    },
    provesUnsent(kind, waited) {
      if (kind !== CANCELED) return BEFORE_SIGNING.includes(kind);
      // NeoLine says CANCELED whenever its window is closed, even while it sends.
      return !isNeoLine && waited < PROMPT_REFUSAL_LIMIT;
    },
    async signMessage(message, _form, account) {
      // NeoLine keeps only the low byte of each character of a text.
      const isBase64Encoded = typeof message !== 'string' || /[\u0080-\uffff]/.test(message);
      const text = isBase64Encoded ? bytesToBase64(messageBytes(message)) : message;
      const reply = await (provider.signMessage?.(text, account, { isBase64Encoded }) ?? lacks('signMessage'));
      return readReply(json.object({ publicKey: ['pubkey', json.hex], signature: json.base64 }), reply);
    },
    authenticate: bindsDomain ? (challenge) => provider.authenticate!(challenge) : undefined,
  };
}
