/** Raised with any change to the keys or values. A metabase of another schema is rebuilt from the files. */
export const SCHEMA_VERSION = 2;

/** The first byte of each key, and what follows it. */
export const Table = {
  /** Nothing. The value is JSON: the schema, the journal's generation and the totals. */
  summary: '!',
  /** Key. The value is an `ObjectRecord`. */
  objects: 'O',
  /** Container. The value is JSON: its counters. */
  containers: 'K',
  /** Container, name, value and ID, as `indexKeys` makes them. */
  texts: 'A',
  numbers: 'N',
  /** The target's key. The value is JSON: its locks, tombstones and deletion mark. */
  claims: 'R',
  /** The parent's key, then the ID of an object that names it. */
  children: 'P',
  /** Container, chain, then the ID of an object in that chain of parts. */
  chainMembers: 'M',
  /** Container, chain, a parent's ID, then the ID of the member that names it. */
  chainParents: 'F',
  /** The key of an object that is deleted, and perhaps not collected. */
  garbage: 'G',
  /** The last epoch in 16 hex digits, then the key. */
  expirations: 'E',
  /** The key of an object in a write cache. */
  cached: 'C',
  /** Key, slot and ID of a file that a failed put or removal may have left. */
  strays: 'S',
  /** Key, slot and ID of a file that is named as an object is, and could not be read. */
  damaged: 'D',
  /** The key of an object that waits to be healed. */
  weak: 'W',
  /** A backup's ID. The value is JSON: the tokens that it may hold. */
  backups: 'B',
} as const;
