import { isDate } from 'node:util/types';
import { InvalidInputError, quote } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import type { EpochSchedule } from '../store/manifest.js';
import type { Store } from '../store/store.js';

/** The latest time that a `Date` can hold. */
const LAST_TIME = 8.64e15;

/**
 * Moves epochs with time. It believes the system's clock only while that keeps near the time that has really passed;
 * after a greater jump it counts that time itself, so that nothing expires early.
 */
export class EpochClock {
  readonly #store: Store;
  /** The time that is believed, and when that was by the clock that cannot jump. */
  #believed: number;
  #believedAt = performance.now();
  #hasWarned = false;

  private constructor(store: Store) {
    this.#store = store;
    this.#believed = this.#startOf(store.epoch);
    // The store may have been open until the end of its last epoch.
    const gap = Date.now() - this.#believed;
    if (gap > 0 && gap - this.interval <= store.settings.maxClockJump) this.#believed += gap;
  }

  /** Nothing, if epochs are the caller's to move. */
  static async start(store: Store): Promise<EpochClock | undefined> {
    const { epochInterval: interval, readOnly } = store.settings;
    if (interval && !readOnly && store.manifest.epochs === undefined) {
      await store.changeManifest(() => ({ epochs: { interval, epoch: store.epoch, time: Date.now() } }));
    }
    if (store.manifest.epochs === undefined) return undefined;
    const clock = new EpochClock(store);
    await clock.tick();
    return clock;
  }

  get interval(): number {
    return this.#schedule.interval;
  }

  get #schedule(): EpochSchedule {
    return this.#store.manifest.epochs!;
  }

  /** Where the two clocks differ, the later epoch, so that it is not over before that time has come by either. */
  epochAt(date: Date): bigint {
    if (!isDate(date) || Number.isNaN(date.getTime())) {
      throw new InvalidInputError(`A time must be a valid Date, not ${quote(date)}.`);
    }
    return this.#epochOf(date.getTime() + Math.max(0, this.#now() - Date.now()));
  }

  endOf(epoch: bigint): Date {
    return new Date(Math.min(this.#startOf(epoch + 1n) - Math.max(0, this.#now() - Date.now()), LAST_TIME));
  }

  async tick(): Promise<void> {
    const store = this.#store;
    if (this.#epochOf(this.#now()) <= store.epoch) return;
    await store.index.gate.exclusive(async () => {
      const epoch = this.#epochOf(this.#now());
      if (epoch <= store.epoch) return;
      if (store.settings.readOnly) store.epoch = epoch;
      else await store.saveEpoch(epoch);
    });
  }

  /** Goes on from an epoch that was set by hand. Call it alone inside the gate. */
  async follow(): Promise<void> {
    const { epoch } = this.#store;
    if (epoch <= this.#epochOf(this.#now())) return;
    if (epoch > this.#epochOf(Date.now())) {
      await this.#store.changeManifest(() => ({ epochs: { ...this.#schedule, epoch, time: Date.now() } }));
    }
    this.#believed = this.#startOf(epoch);
  }

  #now(): number {
    const { maxClockJump, log } = this.#store.settings;
    const [time, at] = [Date.now(), performance.now()];
    const expected = this.#believed + (at - this.#believedAt);
    // A store that is set to the clock's epoch is set to the start of it.
    const isBelieved = time - expected <= maxClockJump + this.interval && expected - time <= maxClockJump;
    [this.#believed, this.#believedAt] = [isBelieved ? Math.max(time, this.#believed) : expected, at];
    if (!isBelieved && !this.#hasWarned) {
      log(
        'warn',
        `The clock says ${new Date(time).toISOString()}, which is more than maxClockJump from the store's own time, ` +
          'and epochs do not follow it. If it is right, call setEpoch(engine.epochAt(new Date())).',
      );
    }
    this.#hasWarned = !isBelieved;
    return this.#believed;
  }

  #epochOf(time: number): bigint {
    return this.#schedule.epoch + BigInt(Math.floor((time - this.#schedule.time) / this.interval));
  }

  #startOf(epoch: bigint): number {
    return this.#schedule.time + Number(epoch - this.#schedule.epoch) * this.interval;
  }
}

export function requireClock(clock: EpochClock | undefined, what: string): EpochClock {
  if (clock !== undefined) return clock;
  throw new InvalidInputError(`${what} needs epochs that move with time. Open the store with \`epochInterval\`.`);
}

/** A number is always an epoch. */
export function lastEpochOf(clock: EpochClock | undefined, expiresAt: bigint | number | Date): bigint {
  if (!isDate(expiresAt)) return toBigInt(expiresAt, 'expiresAt');
  const epoch = requireClock(clock, 'A Date as expiresAt').epochAt(expiresAt);
  if (expiresAt.getTime() >= Date.now() && epoch >= 0n) return epoch;
  throw new InvalidInputError(`expiresAt must not be in the past, but it is ${expiresAt.toISOString()}.`, {
    code: 'OBJECT_EXPIRED',
  });
}
