import { setMaxListeners } from 'node:events';
import { AbortError } from '../../core/errors.js';
import { abortErrorOf, throwIfAborted } from '../../core/wait.js';

/** One signal for all the requests of a fetch or an upload. It fires with the caller's signal, or at `stop`. */
export function startJob(outer: AbortSignal | undefined, activity: string): { signal: AbortSignal; stop: () => void } {
  throwIfAborted(outer, activity);
  const controller = new AbortController();
  // Each worker listens.
  setMaxListeners(0, controller.signal);
  const cancel = (): void => controller.abort(abortErrorOf(outer!, activity));
  outer?.addEventListener('abort', cancel, { once: true });
  return {
    signal: controller.signal,
    stop() {
      outer?.removeEventListener('abort', cancel);
      controller.abort(new AbortError(`${activity} has ended.`));
    },
  };
}
