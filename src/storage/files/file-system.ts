export interface FileStats {
  readonly size: number;
  /** Equal for the names of one file. */
  readonly identity: string;
  readonly links: number;
}

export interface DirectoryEntry {
  readonly name: string;
  readonly isDirectory: boolean;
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

/** `create` empties a file that exists; `update` needs one. */
export type OpenMode = 'read' | 'create' | 'update';

/**
 * All that the engine asks of a disk, apart from what lmdb does. Nothing is taken to survive a power cut until it is
 * synced: a file's bytes by `sync`, and its name by `syncDirectory`.
 */
export interface FileSystem {
  open(path: string, mode: OpenMode): Promise<OpenFile>;
  stats(path: string): Promise<FileStats>;
  list(directory: string): AsyncIterable<DirectoryEntry>;
  link(existing: string, path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  unlink(path: string): Promise<void>;
  makeDirectory(path: string): Promise<void>;
  syncDirectory(path: string): Promise<void>;
}
