import { bytesToHex } from '../../core/bytes.js';
import * as json from '../../core/json/values.js';
import { type TransactionSigner, scopeBits } from '../../core/transaction/signer.js';
import type { Witness } from '../../core/transaction/witness.js';
import { formatUnits } from '../../core/units.js';
import { type MessageForm, messageText } from '../message-forms.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from '../networks.js';
import type { WalletDriver, WalletState } from '../driver.js';
import { NEON_JS_DIALECT, argumentJson, signerJson } from '../invocations.js';
import { currentAccount, lacks, readHexSignature, readReply, requireNoAttributes } from '../replies.js';

/** The part of `window` in which wallets make themselves known. */
export interface WalletWindow {
  addEventListener(type: string, listener: (event: object) => void): void;
  removeEventListener(type: string, listener: (event: object) => void): void;
  dispatchEvent(event: never): unknown;
}

export type NeoLineApi = Partial<Record<string, (parameter?: object) => Promise<unknown>>>;

const MESSAGE_METHODS: Partial<Record<MessageForm, string>> = {
  salted: 'signMessage',
  unsalted: 'signMessageWithoutSalt',
  'salted-transaction': 'signMessageV2',
  'unsalted-transaction': 'signMessageWithoutSaltV2',
};

const BEFORE_SIGNING: readonly unknown[] = [
  'CANCELED',
  'CONNECTION_DENIED',
  'UNSUPPORTED',
  'MALFORMED_INPUT',
  'INSUFFICIENT_FUNDS',
];

function magicOf(networks: unknown): number | undefined {
  const { chainId } = Object(networks) as { chainId?: unknown };
  if (chainId === 3) return MAINNET_MAGIC;
  return chainId === 6 ? TESTNET_MAGIC : undefined;
}

const numberedSigner = (signer: TransactionSigner): object => ({
  ...signerJson(signer),
  scopes: scopeBits(signer.scopes),
});

export function neoLineDriver(api: NeoLineApi, window: WalletWindow): WalletDriver {
  const call = (method: string, parameter?: object): Promise<unknown> => api[method]?.(parameter) ?? lacks(method);
  const accountState = (account: unknown): Omit<WalletState, 'magic'> => {
    const { isLedger } = Object(account) as { isLedger?: unknown };
    const offered = Object.entries(MESSAGE_METHODS).flatMap(([form, method]) => (api[method] ? [form] : []));
    const messageForms = offered.filter((form) => !isLedger || form.endsWith('transaction')) as MessageForm[];
    return { account: currentAccount(account), messageForms };
  };
  return {
    name: 'NeoLine',
    protocol: 'neoline',
    invokeKeeps: ['validUntilBlock'],
    connect: async () => ({ ...accountState(await call('getAccount')), magic: magicOf(await call('getNetworks')) }),
    watch(onChange) {
      const changes = Object.entries<(detail: unknown) => Partial<WalletState>>({
        ACCOUNT_CHANGED: accountState,
        NETWORK_CHANGED: (detail) => ({ magic: magicOf(detail) }),
        DISCONNECTED: () => ({ account: undefined }),
      });
      const stops = changes.map(([name, changeOf]) => {
        const listener = (event: { detail?: unknown }): void => onChange(changeOf(event.detail));
        window.addEventListener(`NEOLine.NEO.EVENT.${name}`, listener);
        return () => window.removeEventListener(`NEOLine.NEO.EVENT.${name}`, listener);
      });
      return () => stops.forEach((stop) => stop());
    },
    async signTransaction(transaction, magicNumber) {
      requireNoAttributes(transaction);
      const { version, nonce, validUntilBlock, systemFee, networkFee, signers, script } = transaction;
      const fees = { systemFee: String(systemFee), networkFee: String(networkFee) };
      const body = { signers: signers.map(numberedSigner), attributes: [], script: bytesToHex(script), witnesses: [] };
      const reply = await call('signTransaction', {
        transaction: { version, nonce, validUntilBlock, ...fees, ...body },
        magicNumber,
      });
      const witness = json.object<Witness>({
        invocation: ['invocationScript', json.hex],
        verification: ['verificationScript', json.hex],
      });
      return readReply(json.object({ witnesses: json.array(witness) }), reply).witnesses;
    },
    async invoke(calls, { signers, validUntilBlock }, fee) {
      const reply = await call('invokeMultiple', {
        invokeArgs: calls.map(({ contract, args, ...rest }) => ({
          ...rest,
          scriptHash: contract,
          args: args.map((arg) => argumentJson(arg, NEON_JS_DIALECT)),
        })),
        signers: signers.map(numberedSigner),
        ...('exact' in fee
          ? { overrideSystemFee: formatUnits(fee.exact, 8) }
          : { extraSystemFee: formatUnits(fee.extra, 8) }),
        validUntilBlock,
        // NeoLine reports a refusal when its window is closed, even while it sends. So it only signs.
        broadcastOverride: true,
      });
      const { txid, signedTx } = Object(reply) as Record<string, unknown>;
      return signedTx === undefined ? { hash: txid } : { signed: readReply(json.hex, signedTx) };
    },
    provesUnsent: (kind) => BEFORE_SIGNING.includes(kind),
    signMessage: async (message, form) =>
      readHexSignature(await call(MESSAGE_METHODS[form]!, { message: messageText(message) })),
  };
}
