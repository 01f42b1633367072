import { existsSync, rmSync } from 'node:fs';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { NO_BYTES } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { converted, hex, integer, object } from '../../core/json/values.js';
import { Account } from '../../core/keys/account.js';
import { StorageError, diskError, tooNew } from '../../storage/errors.js';
import { makeDirectoryDurably, writeFileDurably } from '../../storage/files/durable.js';
import { nodeFiles } from '../../storage/files/node-files.js';
import { MANIFEST_FILE, isInside } from '../../storage/store/manifest.js';
import { readStateFile, updateStateFile, writeStateFile } from './files.js';

const FORMAT = 1;

const formatShape = object<{ format: number }>({ format: integer });
const identityShape = object<{ format: number; key: Account }>({
  format: integer,
  key: converted(
    hex,
    (key) => Account.fromPrivateKey(key),
    (account) => account.exportPrivateKey(),
  ),
});

const temporaryFolders = new Set<string>();

function removeTemporaryFolders(): void {
  for (const path of temporaryFolders) rmSync(path, { recursive: true, force: true });
}

/** Where a node keeps its things. docs/local-node.md describes the layout. */
export class NodeFolder {
  readonly objects: string;
  readonly containers: string;
  readonly overrides: string;
  readonly ledger: string;
  readonly #root: string;
  readonly #state: string;
  readonly #identity: string;
  readonly #backupMark: string;

  private constructor(root: string) {
    this.#root = root;
    this.#state = join(root, 'node');
    this.#identity = join(this.#state, 'node.json');
    this.#backupMark = join(this.#state, 'backup');
    this.objects = join(root, 'objects');
    this.containers = join(this.#state, 'containers');
    this.overrides = join(this.#state, 'overrides.json');
    this.ledger = join(this.#state, 'network.json');
  }

  /** Writes nothing to a folder that is given, so one from a newer release is refused untouched. */
  static async locate(path: string | undefined): Promise<NodeFolder> {
    if (path === undefined) return NodeFolder.#temporary();
    const folder = new NodeFolder(resolve(path));
    // Its `objects/` is that store's shard, whose files the node would collect behind the store's back.
    if (existsSync(join(folder.#root, MANIFEST_FILE))) {
      throw new InvalidInputError(`${quote(path)} is the folder of a StorageEngine. A LocalNode needs one of its own.`);
    }
    const { format = FORMAT } = (await readStateFile(folder.#identity, formatShape)) ?? {};
    if (format > FORMAT) throw tooNew(folder.#identity, format, FORMAT);
    return folder;
  }

  static async #temporary(): Promise<NodeFolder> {
    const root = await mkdtemp(join(tmpdir(), 'neo-sdk-node-')).catch((cause: unknown) => {
      throw diskError(cause, 'make a temporary folder');
    });
    if (temporaryFolders.size === 0) process.on('exit', removeTemporaryFolders);
    temporaryFolders.add(root);
    return new NodeFolder(root);
  }

  /** Whether it was made by `backup`, and has not been opened for writing since. */
  get isBackup(): boolean {
    return existsSync(this.#backupMark);
  }

  /** Says so if only one of its two halves is there. It opens even so, since `objects/` may be deleted on purpose. */
  loss(): string | undefined {
    const hasStore = existsSync(join(this.objects, MANIFEST_FILE));
    if (hasStore === existsSync(this.#identity)) return undefined;
    const what = hasStore
      ? `${this.#state} had no key, so the node has a new one, and may lack its containers and rules`
      : `${this.objects} had no store, so the node's containers may lack their objects`;
    return `${what}. If that is not intended, close the node and restore the folder.`;
  }

  /** Which of its two halves holds `path`, by whatever links. */
  async partAround(path: string): Promise<string | undefined> {
    const realPathOf = (each: string): Promise<string> => nodeFiles.realPath(each).catch(() => resolve(each));
    const real = await realPathOf(path);
    for (const part of [this.#state, this.objects]) if (isInside(await realPathOf(part), real)) return part;
    return undefined;
  }

  async readKey(): Promise<Account | undefined> {
    return (await readStateFile(this.#identity, identityShape))?.key;
  }

  /** Makes what is missing, and gives the node's key. The engine must hold the folder's lock by now. */
  async prepare(readOnly: boolean): Promise<Account> {
    const stored = await this.readKey();
    if (readOnly) {
      if (stored !== undefined) return stored;
      throw new StorageError('STATE_CORRUPT', `${this.#identity} is missing. Restore the file from a backup.`);
    }
    await this.#makeFolders(stored === undefined, async () => {
      if (!this.isBackup) return;
      await rm(this.#backupMark);
      await nodeFiles.syncDirectory(this.#state);
    });
    if (stored !== undefined) return stored;
    const key = Account.generate();
    await writeStateFile(this.#identity, identityShape, { format: FORMAT, key });
    return key;
  }

  async prepareAsBackup(key: Account): Promise<void> {
    await this.#makeFolders(true, async () => {
      if (!this.isBackup) await writeFileDurably(nodeFiles, this.#backupMark, NO_BYTES);
    });
    await updateStateFile(this.#identity, identityShape, { format: FORMAT, key });
  }

  async #makeFolders(willGetKey: boolean, updateMark: () => Promise<void>): Promise<void> {
    try {
      await makeDirectoryDurably(nodeFiles, this.containers);
      if (willGetKey) await chmod(this.#state, 0o700);
      await updateMark();
    } catch (cause) {
      throw diskError(cause, `make ${this.containers}`);
    }
  }

  /** Removes a temporary folder, and leaves any other. */
  async release(): Promise<void> {
    if (!temporaryFolders.has(this.#root)) return;
    await rm(this.#root, { recursive: true, force: true });
    temporaryFolders.delete(this.#root);
    if (temporaryFolders.size === 0) process.off('exit', removeTemporaryFolders);
  }
}
