import type { Deadline } from '../../core/deadline.js';
import { ClosedError, messageOf } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { hasCode } from '../errors.js';
import { CACHE_DEFAULTS } from '../options.js';
import { CHECKPOINT_INTERVAL } from '../store/index-keeper.js';
import { refreshVolumes } from '../store/presence.js';
import type { ScanReport, ScanWatchers } from '../store/scan.js';
import type { EpochClock } from './epoch-clock.js';
import { removeVolume } from './removal.js';
import { Repeating } from './repeating.js';
import type { Services } from './services.js';

const LONGEST_TICK = 1000;

/** Goes on with the removals that a crash or `close` broke off, and heals. */
export async function healStore(services: Services, watchers: ScanWatchers): Promise<ScanReport> {
  const { store, guard, healer } = services;
  for (const volume of [...services.brokenOffRemovals]) {
    const { path, removal } = volume.listing;
    // Nobody has agreed to lose what is on another disk that did not come up after the crash.
    const force = removal === 'forced' && store.volumes.every((each) => each === volume || each.isPresent);
    try {
      if (removal !== undefined) {
        const { lost } = await removeVolume(services, volume, force, { signal: watchers.signal });
        store.settings.log(lost.length > 0 ? 'error' : 'info', `${path} is removed; ${lost.length} objects are lost.`);
      }
    } catch (error) {
      // What failed for a reason that may pass is tried again in the next round.
      if (!hasCode(error, 'WOULD_LOSE_OBJECTS', 'INVALID_INPUT')) throw error;
      store.settings.log('error', messageOf(error));
      await store.changeListing(volume, { removal: undefined });
    }
    services.brokenOffRemovals.delete(volume);
  }
  return guard.run(() => healer.heal(watchers));
}

/** Starts the work that goes on in the background. What fails is logged, and tried again in its next round. */
export function startChores(services: Services, clock: EpochClock | undefined): Repeating[] {
  const { store, operations, guard, collector, flusher, healer } = services;
  const { readOnly, gcInterval, healInterval, writeCache, log } = store.settings;
  const every = (pause: number, activity: string, work: (signal: Deadline) => Promise<unknown>): Repeating =>
    new Repeating(pause, () =>
      operations
        .run(activity, {}, (signal) => guard.run(() => work(signal)))
        .catch((error: unknown) => (error instanceof ClosedError ? undefined : log('error', messageOf(error)))),
    );
  const ticks = clock ? [every(Math.min(clock.interval, LONGEST_TICK), 'move the epoch', () => clock.tick())] : [];
  if (readOnly) return [...ticks, every(healInterval, 'look at the shards', (signal) => refreshVolumes(store, signal))];
  const hasCache = store.volumes.some(({ isCache }) => isCache);
  const flushInterval = hasCache ? (writeCache ?? CACHE_DEFAULTS).flushInterval : Infinity;
  return [
    ...ticks,
    every(gcInterval, 'collect garbage', (signal) => collector.collect(signal)),
    every(flushInterval, 'flush the write cache', (signal) => flusher.flush(signal)),
    every(healInterval, 'heal the store', (signal) => healStore(services, { signal })),
    every(healInterval, 'scrub the store', (signal) => healer.scrub(signal)),
    every(CHECKPOINT_INTERVAL, 'write the metabase', async () => {
      // It logs its own failure.
      await store.index.checkpoint().catch(ignoreFailure);
      await guard.repair();
      await store.index.dropOldDraft();
    }),
  ];
}
