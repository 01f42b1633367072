import { InvalidArgumentError } from 'commander';
import type { Expiry } from '../neofs/model/expiry.js';

const DAY = 86_400_000;
const SPANS: Readonly<Record<string, number>> = { min: 60_000, h: 3_600_000, d: DAY, w: 7 * DAY };
const DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?(?:Z|[+-]\d\d:\d\d))?$/;
const DATE_FORMS = 'a day in UTC such as 2030-01-31, or a time with its zone such as 2030-01-31T12:00Z';

/** Milliseconds since 1970. A day with no time counts from `intoDay` milliseconds after its start. */
function timeOf(text: string, intoDay: number): number | undefined {
  const [whole = '', day, time] = DATE.exec(text.trim()) ?? [];
  const start = Date.parse(day ?? '');
  // The language takes 30 February for a day in March.
  if (Number.isNaN(start) || !new Date(start).toISOString().startsWith(day!)) return undefined;
  const moment = time === undefined ? start + intoDay : Date.parse(whole);
  return moment >= 0 ? moment : undefined;
}

function requireTime(text: string, intoDay: number): number {
  const time = timeOf(text, intoDay);
  if (time !== undefined) return time;
  throw new InvalidArgumentError(`Give ${DATE_FORMS}.`);
}

export const parseStart = (text: string): number => requireTime(text, 0);
export const parseEnd = (text: string): number => requireTime(text, DAY - 1);

/** A bare number is refused: it could be an epoch, a Unix time or a count of days. */
export function parseExpiry(text: string): Expiry {
  const [, epoch] = /^epoch:(\d{1,18})$/.exec(text.trim()) ?? [];
  if (epoch !== undefined) return BigInt(epoch);
  const [, count, unit = ''] = /^(\d{1,6})\s*(min|h|d|w)$/.exec(text.trim()) ?? [];
  const time = count === undefined ? timeOf(text, DAY - 1) : Date.now() + Number(count) * SPANS[unit]!;
  if (time === undefined) {
    throw new InvalidArgumentError(`Give a span such as 30min, 12h, 30d or 2w, epoch:NUMBER, ${DATE_FORMS}.`);
  }
  if (time > Date.now()) return new Date(time);
  throw new InvalidArgumentError('That time has passed.');
}
