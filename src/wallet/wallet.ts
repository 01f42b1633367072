import { type AccountId, toAddress, toScriptHash } from '../core/address.js';
import { equalBytes } from '../core/bytes.js';
import { InvalidInputError, NeoError, VerificationError } from '../core/errors.js';
import { hashScript } from '../core/hash.js';
import { type JsonObject, parseJson, stringifyJson } from '../core/json/text.js';
import { readJson } from '../core/json/values.js';
import type { Account } from '../core/keys/account.js';
import { multisigScript, signatureScript } from '../core/script/standard.js';
import { type MultisigSigner, multisigSigner } from '../core/transaction/witness-signer.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import { withFields } from './any-case.js';
import { decryptNep2, encryptNep2 } from './nep2.js';
import {
  type Entry,
  type WalletAccount,
  type WalletDocument,
  newEntry,
  parseLegacyWallet,
  parseWallet,
  readEntry,
  readWallet,
} from './nep6.js';
import { NEP2_SCRYPT, type ScryptSettings, checkScrypt } from './scrypt-settings.js';
import { WalletFiles } from './wallet-file.js';

/** What can be set on an account of a wallet. */
export interface WalletAccountSettings {
  readonly label?: string;
  /** Takes the mark from whichever account has it. */
  readonly isDefault?: boolean;
  readonly locked?: boolean;
}

/** A multi-signature account to add to a wallet. */
export interface WalletMultisig extends WalletAccountSettings {
  readonly m: number;
  readonly publicKeys: readonly Uint8Array[];
  /** One member's key to keep with it. neo-go and neo-cli sign for the account only with that key. */
  readonly member?: { readonly account: Account; readonly password: string };
}

const holds = (publicKeys: readonly Uint8Array[], key: Uint8Array): boolean =>
  publicKeys.some((each) => equalBytes(each, key));

function edited({ source }: Entry, { label, isDefault, locked: lock }: WalletAccountSettings): Entry {
  return readJson({ read: readEntry }, withFields(source, { label, isDefault, lock }), "the account's settings");
}

/**
 * A NEP-6 wallet. It holds keys only encrypted, and saves the fields that it does not know unchanged.
 *
 * @example
 * ```ts
 * const wallet = await Wallet.open('wallet.json');
 * const account = await wallet.unlock(wallet.defaultAccount!.address, password);
 * ```
 */
export class Wallet {
  readonly name: string | undefined;
  /** The cost of every key in this wallet. */
  readonly scrypt: ScryptSettings;
  readonly #source: JsonObject;
  readonly #files = new WalletFiles();
  #entries: readonly Entry[];

  private constructor({ source, name, scrypt, entries }: WalletDocument) {
    this.name = name;
    this.scrypt = Object.freeze({ ...scrypt });
    this.#source = source;
    this.#entries = entries;
  }

  /** An empty wallet. */
  static create({ name, scrypt = NEP2_SCRYPT }: { name?: string; scrypt?: ScryptSettings } = {}): Wallet {
    return new Wallet(
      readWallet({ name: name ?? null, version: '1.0', scrypt: { ...checkScrypt(scrypt) }, accounts: [], extra: null }),
    );
  }

  /** Reads a wallet file's text or bytes. */
  static parse(source: string | Uint8Array): Wallet {
    const wallet = new Wallet(parseWallet(source));
    wallet.#files.remember(source);
    return wallet;
  }

  /** Reads a wallet file. Not in browsers. */
  static async open(path: string | URL): Promise<Wallet> {
    return Wallet.parse(await WalletFiles.read(path));
  }

  /**
   * One key of a Neo Legacy wallet, as a Neo N3 account. Its address differs, and no funds move with it.
   * It is the wallet's first key unless `address` names another.
   */
  static async unlockLegacy(
    source: string | Uint8Array,
    password: string,
    { address, ...options }: WaitOptions & { readonly address?: string } = {},
  ): Promise<Account> {
    const { scrypt, accounts } = parseLegacyWallet(source);
    const key = accounts.find((each) => each.key && (address ?? each.address).trim() === each.address.trim())?.key;
    if (key !== undefined) return decryptNep2(key, password, { ...options, scrypt, legacy: true });
    throw new InvalidInputError(`The wallet holds no key${address === undefined ? '' : ' for that address'}.`, {
      code: 'UNKNOWN_ACCOUNT',
    });
  }

  get [Symbol.toStringTag](): string {
    return 'Wallet';
  }

  get accounts(): readonly WalletAccount[] {
    return this.#entries.map(({ account }) => account);
  }

  /** The account marked as the default, or else the first one with a key. */
  get defaultAccount(): WalletAccount | undefined {
    const { accounts } = this;
    return accounts.find(({ isDefault }) => isDefault) ?? accounts.find(({ hasKey }) => hasKey);
  }

  /** The key kept for an account. For a multi-signature account it is one member's, with that member's address. */
  async unlock(address: AccountId, password: string, options?: WaitOptions): Promise<Account> {
    return this.#decrypt(this.#spendable(address), password, options);
  }

  /** A multi-signature account, with up to `m` of its members: those whose keys are here under this password. */
  async unlockMultisig(address: AccountId, password: string, options: WaitOptions = {}): Promise<MultisigSigner> {
    const { m, publicKeys, kind, scriptHash } = this.#spendable(address).account;
    if (kind !== 'multisig' || hashScript(multisigScript(m, publicKeys)) !== scriptHash) {
      throw new InvalidInputError(`${toAddress(scriptHash)} is not a standard multi-signature account.`);
    }
    const isMember = ({ kind, publicKeys: [key] }: WalletAccount): boolean =>
      kind === 'signature' && holds(publicKeys, key!);
    const candidates = this.#entries.filter(
      ({ account }) => account.hasKey && !account.locked && (account.scriptHash === scriptHash || isMember(account)),
    );
    const members = new Map<string, Account>();
    let refusal = noKey(scriptHash);
    await withDeadline(options, 'Unlocking the account', async (signal) => {
      for (const entry of candidates) {
        if (members.size === m || members.has(entry.account.address)) continue;
        try {
          const member = await this.#decrypt(entry, password, { signal });
          members.set(member.address, member);
        } catch (error) {
          if (!(error instanceof NeoError) || error.code !== 'WRONG_PASSWORD') throw error;
          refusal = error;
        }
      }
    });
    if (members.size === 0) throw refusal;
    return multisigSigner(m, publicKeys, [...members.values()]);
  }

  /** Adds an account, with its key encrypted. */
  async add(account: Account, password: string, settings: WalletAccountSettings = {}): Promise<WalletAccount> {
    const key = await encryptNep2(account, password, { scrypt: this.scrypt });
    return this.#append(newEntry(account.scriptHash, signatureScript(account.publicKey), key), settings);
  }

  /** Adds the account that any `m` of the keys control. */
  async addMultisig({ m, publicKeys, member, ...settings }: WalletMultisig): Promise<WalletAccount> {
    const script = multisigScript(m, publicKeys);
    const key = member && (await encryptNep2(member.account, member.password, { scrypt: this.scrypt }));
    const entry = newEntry(hashScript(script), script, key);
    if (member !== undefined && !holds(entry.account.publicKeys, member.account.publicKey)) {
      throw new InvalidInputError(`${member.account.address} is not a member of this account.`);
    }
    return this.#append(entry, settings);
  }

  /** Adds an address with no key. */
  addWatchOnly(address: AccountId, settings: WalletAccountSettings = {}): WalletAccount {
    return this.#append(newEntry(toScriptHash(address)), settings);
  }

  /** Changes an account's label or marks. */
  update(address: AccountId, settings: WalletAccountSettings): WalletAccount {
    const old = this.#entry(address);
    const entry = edited(old, settings);
    this.#entries = this.#entries.map((each) => {
      if (each === old) return entry;
      return settings.isDefault && each.account.isDefault ? edited(each, { isDefault: false }) : each;
    });
    return entry.account;
  }

  /** Drops an account and its key. */
  remove(address: AccountId): void {
    const entry = this.#entry(address);
    this.#entries = this.#entries.filter((each) => each !== entry);
  }

  /** Encrypts every key again. Unless the old password opens them all, none is changed. */
  async changePassword(oldPassword: string, newPassword: string, options: WaitOptions = {}): Promise<void> {
    const renewed = new Map<string | undefined, string>();
    const stale = (): Entry | undefined =>
      this.#entries.find(({ account, encryptedKey }) => account.hasKey && !renewed.has(encryptedKey));
    await withDeadline(options, 'Changing the password', async (signal) => {
      for (let entry = stale(); entry !== undefined; entry = stale()) {
        const account = await this.#decrypt(entry, oldPassword, { signal });
        renewed.set(entry.encryptedKey, await encryptNep2(account, newPassword, { scrypt: this.scrypt, signal }));
      }
    });
    this.#entries = this.#entries.map((entry) => {
      const key = renewed.get(entry.encryptedKey);
      return key === undefined ? entry : readEntry(withFields(entry.source, { key }));
    });
  }

  /** The wallet file's JSON, with its keys encrypted. */
  toJSON(): JsonObject {
    return parseJson(this.serialize(), 'the wallet') as JsonObject;
  }

  /** The wallet file's text. */
  serialize(): string {
    const accounts = this.#entries.map(({ source }) => source);
    return `${stringifyJson(withFields(this.#source, { accounts }), 2)}\n`;
  }

  /**
   * Writes the wallet file atomically, readable by its owner alone. Without `overwrite`, it replaces only a file that
   * this wallet was read from or has written. Not in browsers.
   */
  async save(path: string | URL, { overwrite = false }: { readonly overwrite?: boolean } = {}): Promise<void> {
    await this.#files.save(path, this.serialize(), overwrite);
  }

  #entry(address: AccountId): Entry {
    const scriptHash = toScriptHash(address);
    const entry = this.#entries.find(({ account }) => account.scriptHash === scriptHash);
    if (entry !== undefined) return entry;
    throw new InvalidInputError(`${toAddress(scriptHash)} is not in this wallet.`, { code: 'UNKNOWN_ACCOUNT' });
  }

  #spendable(address: AccountId): Entry {
    const entry = this.#entry(address);
    if (!entry.account.locked) return entry;
    throw new InvalidInputError(
      `${entry.account.address} is marked as locked. To spend from it, call wallet.update(address, { locked: false }).`,
      { code: 'ACCOUNT_LOCKED' },
    );
  }

  async #decrypt({ account, encryptedKey }: Entry, password: string, options?: WaitOptions): Promise<Account> {
    if (encryptedKey === undefined) throw noKey(account.scriptHash);
    const key = await decryptNep2(encryptedKey, password, { ...options, scrypt: this.scrypt, legacy: false });
    const fitsAnyKey = account.kind === 'contract' || account.kind === 'script';
    if (fitsAnyKey || key.scriptHash === account.scriptHash || holds(account.publicKeys, key.publicKey)) return key;
    throw new VerificationError(`The key kept for ${account.address} is that of ${key.address}: the file is damaged.`);
  }

  #append(entry: Entry, settings: WalletAccountSettings): WalletAccount {
    const { address, scriptHash } = entry.account;
    if (this.#entries.some(({ account }) => account.scriptHash === scriptHash)) {
      throw new InvalidInputError(`${address} is in this wallet already.`, { code: 'DUPLICATE_ACCOUNT' });
    }
    this.#entries = [...this.#entries, edited(entry, settings)];
    return this.update(scriptHash, settings);
  }
}

function noKey(account: AccountId): NeoError {
  return new InvalidInputError(`The wallet holds no key for ${toAddress(account)}.`, { code: 'NO_KEY' });
}
