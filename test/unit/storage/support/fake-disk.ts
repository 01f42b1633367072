import { readFileSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { StorageError } from '../../../../src/storage/errors.js';
import type { FileSystem } from '../../../../src/storage/files/file-system.js';

class File {
  static count = 0;
  readonly identity = String(File.count++);
  bytes: Uint8Array = new Uint8Array();
  synced: Uint8Array = this.bytes;
  links = 0;
  /** `bytes`, for as long as nobody else has them, so that a write need not copy them. */
  #own: Uint8Array | undefined;

  /** The bytes as they are now, which no later write changes. */
  snapshot() {
    this.#own = undefined;
    return this.bytes;
  }

  write(position: number, data: Uint8Array) {
    const length = Math.max(this.bytes.length, position + data.length);
    let { buffer } = this.bytes;
    if (this.bytes !== this.#own || length > buffer.byteLength) {
      buffer = new ArrayBuffer(length > this.bytes.length ? 2 * length : length);
      new Uint8Array(buffer).set(this.bytes);
    }
    this.bytes = this.#own = new Uint8Array(buffer, 0, length);
    this.bytes.set(data, position);
  }
}

class Directory {
  readonly identity = String(File.count++);
  entries = new Map<string, { name: string; node: File | Directory }>();
  synced = new Map(this.entries);
}

export const systemError = (code: string, path = '') => Object.assign(new Error(`${code}: ${path}`), { code });

/** A disk in memory that knows what has been synced, and so what a power cut would leave. */
export class FakeDisk implements FileSystem {
  /** Sees each call before it acts, and fails it by throwing. */
  before: (call: string, path: string) => void | Promise<void> = () => {};
  hardLinks = true;
  ignoresCase = false;
  bytesRead = 0;
  openFiles = 0;
  top = new Directory();
  readonly #locked = new Set<string>();
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  /** Takes in a real folder, as if it had always been here. */
  async load(folder: string, path = this.root) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const [from, to] = [join(folder, entry.name), join(path, entry.name)];
      const bytes = entry.isFile() && new Uint8Array(readFileSync(from));
      this.#name(to, bytes ? Object.assign(new File(), { bytes, synced: bytes }) : new Directory());
      if (!bytes) await this.load(from, to);
    }
    await this.syncDirectory(path);
  }

  /** What is left if the power goes now. `keeps` decides for each unsynced name and file whether it was lucky. */
  powerCut(keeps: (what: 'name' | 'data') => boolean = () => false): (root: string) => FakeDisk {
    const files = new Map<File, File>();
    const survive = (node: File | Directory) => {
      if (node instanceof File) {
        const file = files.get(node) ?? Object.assign(new File(), { identity: node.identity });
        if (!files.has(node)) file.bytes = file.synced = keeps('data') ? node.snapshot() : node.synced;
        file.links++;
        return files.set(node, file).get(node);
      }
      const directory = Object.assign(new Directory(), { identity: node.identity });
      for (const key of new Set([...node.synced.keys(), ...node.entries.keys()])) {
        const entry = (keeps('name') ? node.entries : node.synced).get(key);
        if (entry) directory.entries.set(key, { name: entry.name, node: survive(entry.node) });
      }
      directory.synced = new Map(directory.entries);
      return directory;
    };
    const top = survive(this.top) as Directory;
    return (root) =>
      Object.assign(new FakeDisk(root), { top, hardLinks: this.hardLinks, ignoresCase: this.ignoresCase });
  }

  async open(path, mode) {
    await this.#enter(mode === 'read' ? 'open' : 'create', path);
    if (mode !== 'read' && !this.#lookUp(path)) this.#name(path, new File());
    const file = this.#find(path) as File;
    if (mode === 'create') file.bytes = new Uint8Array();
    this.openFiles++;
    return {
      read: async (position, length) => {
        await this.#enter('read', path);
        const bytes = file.bytes.slice(position, position + length);
        this.bytesRead += bytes.length;
        return bytes;
      },
      write: async (position, chunks) => {
        const data = Buffer.concat(chunks);
        // Half of it lands before the call can fail.
        file.write(position, data.subarray(0, data.length >> 1));
        await this.#enter('write', path);
        file.write(position, data);
      },
      readNow: (position, target) => {
        const bytes = file.bytes.subarray(position, position + target.length);
        target.set(bytes);
        return bytes.length;
      },
      writeNow: (position, data) => {
        // The same, in whole sectors.
        file.write(position, data.subarray(0, (data.length >> 10) << 9));
        this.before('writeNow', path);
        file.write(position, data);
      },
      sync: async () => {
        const bytes = file.snapshot();
        await this.#enter('sync', path);
        file.synced = bytes;
      },
      stats: async () => this.#statsOf(file),
      close: async () => void this.openFiles--,
    };
  }

  async readOnce(path, stretches) {
    const file = await this.open(path, 'read');
    return Promise.all(stretches.map(({ offset, size }) => file.read(offset, size))).finally(file.close);
  }

  hold(path, mode) {
    return this.open(path, mode);
  }

  async stats(path) {
    await this.#enter('stats', path);
    return this.#statsOf(this.#find(path));
  }

  async realPath(path) {
    return path;
  }

  async space() {
    return { used: 0, free: 0 };
  }

  async lock(path) {
    await this.requireUnlocked(path);
    this.#locked.add(path);
    return { confirm() {}, release: async () => void this.#locked.delete(path) };
  }

  async requireUnlocked(path) {
    await this.#enter('lock', path);
    if (this.#locked.has(path)) throw new StorageError('STORE_LOCKED', path);
  }

  releaseDescriptors() {}

  async *list(path) {
    await this.#enter('list', path);
    const entries = [...(this.#find(path) as Directory).entries.values()];
    yield* entries.map(({ name, node }) => ({ name, isDirectory: node instanceof Directory }));
  }

  async link(existing, path) {
    await this.#enter('link', path);
    if (!this.hardLinks) throw systemError('EPERM', path);
    if (this.#lookUp(path)) throw systemError('EEXIST', path);
    this.#name(path, this.#find(existing));
  }

  async rename(from, to) {
    await this.#enter('rename', to);
    this.#name(to, this.#find(from));
    this.#name(from, undefined);
  }

  async unlink(path) {
    await this.#enter('unlink', path);
    this.#find(path);
    this.#name(path, undefined);
  }

  async makeDirectory(path) {
    await this.#enter('makeDirectory', path);
    if (this.#lookUp(path)) throw systemError('EEXIST', path);
    this.#name(path, new Directory());
  }

  async syncDirectory(path) {
    if (path === dirname(this.root)) return;
    const directory = this.#find(path) as Directory;
    // Only what was there when the call began is sure to be synced.
    const entries = new Map(directory.entries);
    await this.#enter('syncDirectory', path);
    directory.synced = entries;
  }

  async #enter(call, path) {
    await setImmediate();
    await this.before(call, path);
  }

  #statsOf(node) {
    return { size: node.bytes?.length ?? 0, identity: node.identity, links: node.links, born: '' };
  }

  #keyOf(name: string) {
    return this.ignoresCase ? name.toLowerCase() : name;
  }

  #lookUp(path): File | Directory | undefined {
    const inner = path.startsWith(this.root + sep) ? path.slice(this.root.length) : relative(this.root, path);
    const steps = inner.split(sep).filter(Boolean);
    return steps.reduce((node, step) => node?.entries?.get(this.#keyOf(step))?.node, this.top);
  }

  #find(path) {
    const node = this.#lookUp(path);
    if (node === undefined) throw systemError('ENOENT', path);
    return node;
  }

  #name(path, node: File | Directory | undefined) {
    const { entries } = this.#find(dirname(path)) as Directory;
    const key = this.#keyOf(basename(path));
    const old = entries.get(key)?.node;
    if (old instanceof File) old.links--;
    if (node instanceof File) node.links++;
    if (node) entries.set(key, { name: basename(path), node });
    else entries.delete(key);
  }
}
