import { sha256 } from '#crypto';
import { bytesToHex, utf8ToBytes } from '../core/bytes.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { MAX_WALLET_BYTES } from './nep6.js';
import { readExistingFile, readWalletFile, replacePrivateFile, resolveWalletPath } from './node.js';

const fingerprintOf = (bytes: Uint8Array): string => bytesToHex(sha256(bytes));

/** The files of one wallet. It replaces only what it has read or written itself, since any other file may hold keys. */
export class WalletFiles {
  readonly #seen = new Set<string>();
  #lastSave: Promise<unknown> = Promise.resolve();

  remember(content: string | Uint8Array): void {
    this.#seen.add(fingerprintOf(typeof content === 'string' ? utf8ToBytes(content) : content));
  }

  static read(path: string | URL): Promise<Uint8Array> {
    if (typeof path === 'string' && path.includes('"accounts"')) {
      // The system's error would quote the whole text.
      throw new InvalidInputError("Wallet.open takes a path. For a wallet's text, use Wallet.parse.");
    }
    return readWalletFile(path, MAX_WALLET_BYTES);
  }

  /** Saves run in turn, so that the last one asked for is the one that stays. */
  save(path: string | URL, text: string, overwrite: boolean): Promise<void> {
    const saving = this.#lastSave.then(async () => {
      const target = await resolveWalletPath(path);
      if (!overwrite) await this.#requireReplaceable(target);
      this.remember(text);
      await replacePrivateFile(target, text);
    });
    this.#lastSave = saving.catch(() => undefined);
    return saving;
  }

  async #requireReplaceable(path: string): Promise<void> {
    const existing = await readExistingFile(path, MAX_WALLET_BYTES);
    if (existing === undefined || existing.length === 0 || this.#seen.has(fingerprintOf(existing))) return;
    throw new InvalidInputError(
      `${quote(path)} holds another wallet, or has changed since this one was read, so saving could lose keys. ` +
        'Open it again, save under another name, or pass { overwrite: true }.',
      { code: 'WALLET_FILE_CHANGED' },
    );
  }
}
