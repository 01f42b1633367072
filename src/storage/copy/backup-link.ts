import { randomToken } from '../metabase/journal.js';
import type { Store } from '../store/store.js';

/**
 * Tells whether what a store lacks was deleted, or may have been lost. The store's metabase and the backup's manifest
 * share a token. A rebuild, a restore, a copy and a forced removal each leave the store without it.
 */
export class BackupLink {
  readonly #source: Store;
  readonly #target: Store;

  constructor(source: Store, target: Store) {
    this.#source = source;
    this.#target = target;
  }

  /** Whether the store has lost nothing since the link was last renewed. */
  get isUnbroken(): boolean {
    const token = this.#target.manifest.backup?.token;
    return token !== undefined && this.#tokens?.includes(token) === true;
  }

  /** Whether the store has lost nothing since `watch`. */
  get isWatched(): boolean {
    return this.#tokens !== undefined;
  }

  get #tokens(): readonly string[] | undefined {
    return this.#source.metabase.backupTokens(this.#target.manifest.id);
  }

  watch(): void {
    if (!this.isWatched) this.#source.metabase.setBackupTokens(this.#target.manifest.id, []);
  }

  /** Says that the store accounts for all that the backup holds, unless it has lost something since `watch`. */
  async renew(): Promise<void> {
    if (!this.isWatched) return;
    const { id, backup } = this.#target.manifest;
    const { index, metabase } = this.#source;
    const token = randomToken();
    // The old one stays, for a crash before the backup has the new one.
    metabase.setBackupTokens(id, backup?.token === undefined ? [token] : [backup.token, token]);
    // It goes on if this fails: a store on a full disk needs its backup above all.
    await index.flush();
    await this.#target.changeManifest((manifest) => ({ backup: manifest.backup && { ...manifest.backup, token } }));
  }
}
