import { Table } from '../metabase/tables.js';

// What long jobs keep in a metabase, to go on after a crash. It is checksummed, and written with what it speaks of.

/** In milliseconds. Whoever asks for a job later than this after it was broken off wants it done anew. */
const FRESH_FOR = 24 * 60 * 60 * 1000;

/** The start of each kind's keys. */
export const Note = {
  /** Nothing follows. A metabase that has this is still being filled. */
  draft: `${Table.summary}d`,
  /** Slot, container and ID of an erasure-coded part. The value is its object's key. Only a draft has these. */
  parts: `${Table.summary}p`,
  /** Nothing follows. How far `verify` has come. */
  verification: `${Table.summary}v`,
  /** The key of an object in which `verify` has found problems. */
  findings: `${Table.summary}f`,
  /** Nothing follows. In a backup: how far a run with `verify` has come. */
  backupCheck: `${Table.summary}b`,
} as const;

/** A time in the future was noted by a clock that was wrong, or is read by one. */
export function isRecent(time: number): boolean {
  return Math.abs(Date.now() - time) < FRESH_FOR;
}
