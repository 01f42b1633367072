import { existsSync, rmSync } from 'node:fs';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InvalidInputError, quote } from '../../core/errors.js';
import { converted, hex, integer, object } from '../../core/json/values.js';
import { Account } from '../../core/keys/account.js';
import { diskError, tooNew } from '../../storage/errors.js';
import { makeDirectoryDurably } from '../../storage/files/durable.js';
import { nodeFiles } from '../../storage/files/node-files.js';
import { MANIFEST_FILE } from '../../storage/store/manifest.js';
import { readStateFile, writeStateFile } from './files.js';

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

  private constructor(root: string) {
    this.#root = root;
    this.#state = join(root, 'node');
    this.#identity = join(this.#state, 'node.json');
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

  /** Makes what is missing, and gives the node's key. The engine must hold the folder's lock by now. */
  async prepare(): Promise<Account> {
    const identity = await readStateFile(this.#identity, identityShape);
    try {
      await makeDirectoryDurably(nodeFiles, this.containers);
      // The key is about to be written here.
      if (identity === undefined) await chmod(this.#state, 0o700);
    } catch (cause) {
      throw diskError(cause, `make ${this.containers}`);
    }
    if (identity !== undefined) return identity.key;
    const key = Account.generate();
    await writeStateFile(this.#identity, identityShape, { format: FORMAT, key });
    return key;
  }

  /** Removes a temporary folder, and leaves any other. */
  async release(): Promise<void> {
    if (!temporaryFolders.has(this.#root)) return;
    await rm(this.#root, { recursive: true, force: true });
    temporaryFolders.delete(this.#root);
    if (temporaryFolders.size === 0) process.off('exit', removeTemporaryFolders);
  }
}
