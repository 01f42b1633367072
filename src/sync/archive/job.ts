import { Deadline } from '../../core/deadline.js';
import { AbortError } from '../../core/errors.js';

/** One signal for all the requests of a fetch or an upload. It fires with the caller's signal, or at `stop`. */
export function startJob(outer: AbortSignal | undefined, activity: string): { signal: AbortSignal; stop: () => void } {
  const job = new Deadline({ signal: outer }, activity);
  return { signal: job.signal, stop: () => job.abort(new AbortError(`${activity} has ended.`)) };
}
