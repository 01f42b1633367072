import { InvalidInputError, quote } from '../../core/errors.js';
import { showEvent } from '../chain/abi-results.js';
import { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';

export async function followEvents(
  context: Context,
  contract: string,
  eventName: string | undefined,
  { from, after, count }: { from?: number; after?: string; count?: number },
): Promise<void> {
  const session = ChainSession.long(context);
  const { hash, manifest } = await session.contract(contract);
  const names = manifest.abi.events.map(({ name }) => name);
  if (eventName !== undefined && !names.includes(eventName)) {
    const known = names.join(', ') || 'none';
    throw new InvalidInputError(`${quote(manifest.name)} has no event ${quote(eventName)}. It has: ${known}.`);
  }
  if (count === 0) return;
  if (process.stderr.isTTY) context.tell(`Following the events of ${quote(manifest.name)}. Ctrl-C ends it.`);
  const onError = ({ message }: Error): void => context.warn(message);
  let shown = 0;
  for await (const event of session.rpc.watchNotifications({
    contract: hash,
    eventName,
    from,
    after,
    onError,
    ...session.wait,
  })) {
    const { text, json } = showEvent(manifest, event);
    const { blockIndex: block, container, position } = event;
    context.print({ ...json, block, hash: container, position }, `${block}  ${text}  ${container}`);
    shown++;
    if (shown === count) return;
  }
}
