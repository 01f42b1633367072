import { randomInt } from 'node:crypto';
import { decode, encode } from '../../core/codec/codec.js';
import { NetworkError } from '../../core/errors.js';
import type { Connection } from './connection.js';
import { Command, type Version, secondsNow, versionCodec } from './payloads.js';

export const randomNonce = (): number => randomInt(2 ** 32);

export interface Greeting {
  /** With none, we wait for the peer's version and join its network. */
  readonly magic: number | undefined;
  readonly userAgent: string;
}

/**
 * Trades version and verack. `onReady` runs before any later frame is read, so that it can start listening without
 * missing one.
 */
export function shakeHands<Result>(
  connection: Connection,
  { magic, userAgent }: Greeting,
  onReady: (theirs: Version) => Result,
): Promise<Result> {
  // Nodes drop a second connection with a nonce that they know, so each connection has its own.
  const nonce = randomNonce();
  let theirs: Version | undefined;

  function sendVersion(network: number): void {
    // Nodes announce transactions only to full nodes. At height 0 they ask nothing of us.
    const ours = { magic: network, version: 0, timestamp: secondsNow(), nonce, userAgent, capabilities: { height: 0 } };
    connection.send(Command.version, encode(versionCodec, ours, 'version'));
  }

  function acceptVersion(version: Version): void {
    if (version.nonce === nonce) {
      throw new NetworkError(`The peer ${connection.address} sent our own nonce: the connection leads back to us.`, {
        code: 'PEER_IS_SELF',
      });
    }
    if (magic !== undefined && version.magic !== magic) {
      throw new NetworkError(`The peer ${connection.address} is on network ${version.magic}, not ${magic}.`, {
        code: 'WRONG_NETWORK',
      });
    }
    if (magic === undefined) sendVersion(version.magic);
    connection.send(Command.verack);
    theirs = version;
  }

  return connection.exchange({
    awaited: 'its handshake',
    send: () => magic !== undefined && sendVersion(magic),
    receive({ command, payload }) {
      if (theirs === undefined) {
        if (command !== Command.version) throw connection.violation('it did not start with a version');
        acceptVersion(decode(versionCodec, payload, 'version'));
        return undefined;
      }
      if (command === Command.version) throw connection.violation('it sent a second version');
      return command === Command.verack ? onReady(theirs) : undefined;
    },
  });
}
