import { toAddress } from '../core/address.js';
import { NO_BYTES, bytesToBase64 } from '../core/bytes.js';
import { DecodeError } from '../core/errors.js';
import { type Hash160, hashScript } from '../core/hash.js';
import { type JsonObject, isJsonObject, parseJson } from '../core/json/text.js';
import * as json from '../core/json/values.js';
import { parseStandardScript } from '../core/script/standard.js';
import { anyCaseObject, fieldOf } from './any-case.js';
import { NEP2_SCRYPT, type ScryptSettings, checkScrypt } from './scrypt-settings.js';

export const MAX_WALLET_BYTES = 64 * 1024 * 1024;
const MAX_NESTING = 64;
const LEGACY_ADDRESS = /^\s*A[1-9A-HJ-NP-Za-km-z]{33}\s*$/;

/** What a wallet tells of an account without its password. */
export interface WalletAccount {
  readonly address: string;
  readonly scriptHash: Hash160;
  readonly label: string | undefined;
  readonly isDefault: boolean;
  /** Its owner marked it as not to be spent from. */
  readonly locked: boolean;
  /** Whether the wallet holds a key for it: for a multi-signature account, one member's. */
  readonly hasKey: boolean;
  /** One key, several keys, a deployed contract, any other script, or only an address. */
  readonly kind: 'signature' | 'multisig' | 'contract' | 'script' | 'address';
  /** The keys in its script, for the kinds `signature` and `multisig`. */
  readonly publicKeys: readonly Uint8Array[];
  /** How many of those keys must sign. */
  readonly m: number;
}

/** An account as read, beside its JSON, which is what gets saved: that keeps the fields that we do not know. */
export interface Entry {
  readonly account: WalletAccount;
  readonly encryptedKey: string | undefined;
  readonly source: JsonObject;
}

export interface WalletDocument {
  readonly source: JsonObject;
  readonly name: string | undefined;
  readonly scrypt: ScryptSettings;
  readonly entries: readonly Entry[];
}

const flag = json.withDefault(json.boolean, false);
// neo-go writes an empty string where C# writes null.
const optionalText = json.converted<string | undefined, string | undefined>(
  json.optional(json.string),
  (text) => (text === '' ? undefined : text),
  (text) => text,
);

const contractJson = anyCaseObject({ script: json.withDefault(json.base64, NO_BYTES), deployed: flag });

const accountFields = anyCaseObject({
  scriptHash: ['address', json.address],
  label: optionalText,
  isDefault: flag,
  locked: ['lock', flag],
  encryptedKey: ['key', optionalText],
  contract: json.withDefault(contractJson, { script: NO_BYTES, deployed: false }),
});

export function readEntry(source: unknown): Entry {
  const { scriptHash, label, isDefault, locked, encryptedKey, contract } = accountFields.read(source);
  const address = toAddress(scriptHash);
  const hasScript = !contract.deployed && contract.script.length > 0;
  if (hasScript && hashScript(contract.script) !== scriptHash) {
    throw new DecodeError(`the script is not that of the address ${address}, so the file is damaged.`);
  }
  const standard = hasScript ? parseStandardScript(contract.script) : undefined;
  const kindWithoutScript = contract.deployed ? 'contract' : 'address';
  const kind = hasScript ? (standard?.kind ?? 'script') : kindWithoutScript;
  const { publicKeys = [], m = 0 } = standard ?? {};
  return {
    account: { address, scriptHash, label, isDefault, locked, hasKey: encryptedKey !== undefined, kind, publicKeys, m },
    encryptedKey,
    source: source as JsonObject,
  };
}

/** With every field that neo-cli insists on. */
export function newEntry(scriptHash: Hash160, verification?: Uint8Array, encryptedKey?: string): Entry {
  const parameters = Array.from(
    { length: (verification && parseStandardScript(verification)?.m) ?? 0 },
    (_, index) => ({
      name: `parameter${index}`,
      type: 'Signature',
    }),
  );
  return readEntry({
    address: toAddress(scriptHash),
    label: null,
    isDefault: false,
    lock: false,
    key: encryptedKey ?? null,
    contract: verification === undefined ? null : { script: bytesToBase64(verification), parameters, deployed: false },
    extra: null,
  });
}

const scryptJson = json.withDefault(
  json.converted(
    anyCaseObject<ScryptSettings>({ n: json.integer, r: json.integer, p: json.integer }),
    checkScrypt,
    checkScrypt,
  ),
  NEP2_SCRYPT,
);

const walletFields = anyCaseObject({
  name: optionalText,
  scrypt: scryptJson,
  entries: ['accounts', json.array<Entry>({ read: readEntry, write: ({ source }) => source })],
});

const legacyFields = anyCaseObject({
  scrypt: scryptJson,
  accounts: json.array(anyCaseObject({ address: json.string, key: optionalText })),
});

function nestsDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => nestsDeeper(inner, depth - 1));
}

function parseWalletJson(source: string | Uint8Array): JsonObject {
  const refuse = (problem: string): DecodeError => new DecodeError(`Cannot read the wallet: ${problem}.`);
  if (source?.length > MAX_WALLET_BYTES) throw refuse(`it is longer than ${MAX_WALLET_BYTES} bytes`);
  const parsed = parseJson(source, 'the wallet');
  // What was found instead is not shown: it may be a key.
  const accounts = isJsonObject(parsed) ? fieldOf(parsed, 'accounts') : undefined;
  if (!isJsonObject(parsed) || !Array.isArray(accounts) || !accounts.every(isJsonObject)) {
    throw refuse('a NEP-6 wallet must be a JSON object with a list of objects under "accounts"');
  }
  // What is opened must be able to be saved, and writing JSON is recursive.
  if (nestsDeeper(parsed, MAX_NESTING)) throw refuse(`it is nested more than ${MAX_NESTING} deep`);
  return parsed;
}

export function readWallet(source: JsonObject): WalletDocument {
  return { source, ...json.readJson(walletFields, source, 'the wallet') };
}

export function parseWallet(text: string | Uint8Array): WalletDocument {
  const source = parseWalletJson(text);
  const addresses = (fieldOf(source, 'accounts') as readonly JsonObject[]).map((each) => fieldOf(each, 'address'));
  if (addresses.some((address) => typeof address === 'string' && LEGACY_ADDRESS.test(address))) {
    throw new DecodeError(
      'This is a Neo Legacy wallet: its addresses start with A. Take its keys to Neo N3 with Wallet.unlockLegacy.',
      { code: 'LEGACY_WALLET' },
    );
  }
  return readWallet(source);
}

export function parseLegacyWallet(text: string | Uint8Array): json.ValueOf<typeof legacyFields> {
  return json.readJson(legacyFields, parseWalletJson(text), 'the wallet');
}
