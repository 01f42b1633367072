export interface FileStats {
  readonly size: number;
  /** Equal for the names of one file. */
  readonly identity: string;
  readonly links: number;
  /** When the file was made. With `identity`, it tells a file from a later one that got its number. */
  readonly born: string;
}

/** What a copy of the file does not share with it. It leaves out the disk's number, which a restart can change. */
export function lastingIdentityOf({ identity, born }: FileStats): string {
  return `${identity.split(':').at(-1)} ${born}`;
}

export interface DirectoryEntry {
  readonly name: string;
  readonly isDirectory: boolean;
}

export interface Stretch {
  readonly offset: number;
  readonly size: number;
}

export interface OpenFile {
  /** Shorter than `length` only at the end of the file. */
  read(position: number, length: number): Promise<Uint8Array>;
  /** Writes everything, or fails. */
  write(position: number, chunks: readonly Uint8Array[]): Promise<void>;
  sync(): Promise<void>;
  stats(): Promise<FileStats>;
  close(): Promise<void>;
}

/** A file that keeps its descriptor, and so can be used without waiting. It is for the index and the stamps. */
export interface HeldFile extends OpenFile {
  /** Gives the count of bytes read, which is short only at the end of the file. */
  readNow(position: number, target: Uint8Array): number;
  writeNow(position: number, bytes: Uint8Array): void;
}

/** In bytes, of the whole file system that a folder is on. */
export interface DiskSpace {
  readonly used: number;
  readonly free: number;
}

export interface FolderLock {
  /** Throws if another process has taken the folder over. */
  confirm(): void;
  release(): Promise<void>;
}

/** `create` empties a file that exists. */
export type OpenMode = 'read' | 'create';

/**
 * All that the engine asks of a disk. Nothing is taken to survive a power cut until it is synced: a file's bytes by
 * `sync`, and its name by `syncDirectory`.
 */
export interface FileSystem {
  open(path: string, mode: OpenMode): Promise<OpenFile>;
  /** Opens a file, reads these stretches of it side by side, and closes it. Any may come back short. */
  readOnce(path: string, stretches: readonly Stretch[]): Promise<Uint8Array[]>;
  /** `update` makes the file if it is missing, and keeps what it holds. */
  hold(path: string, mode: 'read' | 'update'): Promise<HeldFile>;
  stats(path: string): Promise<FileStats>;
  /** Where a path leads through its links, whether or not anything is there yet. */
  realPath(path: string): Promise<string>;
  space(path: string): Promise<DiskSpace>;
  list(directory: string): AsyncIterable<DirectoryEntry>;
  link(existing: string, path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  unlink(path: string): Promise<void>;
  makeDirectory(path: string): Promise<void>;
  syncDirectory(path: string): Promise<void>;
  /** Refuses with `STORE_LOCKED` while another holds the folder. */
  lock(folder: string): Promise<FolderLock>;
  /** The same refusal, without taking the lock or writing anything. */
  requireUnlocked(folder: string): Promise<void>;
  /** From now on, a file that is open and not in use holds no descriptor. */
  releaseDescriptors(): void;
}
