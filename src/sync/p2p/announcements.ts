import { decode } from '../../core/codec/codec.js';
import { whenAborted } from '../../core/deadline.js';
import { ClosedError, NeoError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { Connection } from './connection.js';
import { Command, inventoryCodec } from './payloads.js';

// Twice the transactions that a node's memory pool holds.
export const MAX_UNREAD_ANNOUNCEMENTS = 100_000;

/** Something new that a peer has. Consensus and state root messages are `extensible`. */
export interface Announcement {
  readonly type: 'block' | 'transaction' | 'extensible' | 'notaryRequest';
  readonly hash: Hash256;
}

const TYPES = new Map<number, Announcement['type']>([
  [0x2b, 'transaction'],
  [0x2c, 'block'],
  [0x2e, 'extensible'],
  [0x50, 'notaryRequest'],
]);

/** Listens from this call on, not from the first read, so that nothing between the two is missed. */
export function listenForAnnouncements(
  connection: Connection,
  signal: AbortSignal,
  onStop: () => void,
): AsyncIterableIterator<Announcement> {
  let unread: Announcement[] = [];
  let position = 0;
  let outcome: NeoError | 'done' | undefined;
  const readers: (() => void)[] = [];
  const wakeReaders = (): void => readers.splice(0).forEach((wake) => wake());

  const stopListening = connection.listen(
    ({ command, payload }) => {
      if (command !== Command.inventory) return;
      const inventory = decode(inventoryCodec, payload, 'inventory');
      const type = TYPES.get(inventory.type);
      if (type === undefined) return;
      if (unread.length - position + inventory.hashes.length > MAX_UNREAD_ANNOUNCEMENTS) {
        const message = `More than ${MAX_UNREAD_ANNOUNCEMENTS} announcements were left unread, so later ones are lost.`;
        stop(new NeoError('ANNOUNCEMENTS_MISSED', message));
        return;
      }
      for (const hash of inventory.hashes) unread.push({ type, hash });
      wakeReaders();
    },
    (reason) => stop(reason instanceof ClosedError ? 'done' : reason),
  );

  function stop(how: NeoError | 'done'): void {
    outcome ??= how;
    stopListening();
    onStop();
    wakeReaders();
  }

  function abandon(how: NeoError | 'done'): void {
    unread = [];
    position = 0;
    stop(how);
  }
  whenAborted(signal, abandon);

  return {
    async next() {
      while (position === unread.length && outcome === undefined) await new Promise<void>((wake) => readers.push(wake));
      if (position < unread.length) {
        const value = unread[position]!;
        position++;
        if (position * 2 >= unread.length) {
          unread = unread.slice(position);
          position = 0;
        }
        return { done: false, value };
      }
      if (outcome instanceof NeoError) throw outcome;
      return { done: true, value: undefined };
    },
    async return() {
      abandon('done');
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
