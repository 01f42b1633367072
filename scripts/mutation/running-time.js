// A clock that stands still while the process is stopped or waits for a core, so that a busy machine kills no mutant.
import { writeFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { Worker, isMainThread, workerData } from 'node:worker_threads';

const TICK_MS = 20;
/** A tick that comes this late, with no work to explain it, shows that the process was held up. */
const STALL_MS = 3000;

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const reading = () => ({ cpu: cpuMs(), idle: performance.nodeTiming.idleTime, wall: performance.now() });

/** Counts the time spent computing, and the time spent waiting for timers and replies. */
export class RunningClock {
  /** How often the process has been held up. A test's own timeouts may have fired for that. */
  stalls = 0;
  #last = reading();
  #elapsed = 0;
  #alarms = new Set();

  constructor() {
    setInterval(() => {
      const now = this.now();
      for (const alarm of this.#alarms) if (alarm.time <= now) alarm.ring();
    }, TICK_MS).unref();
  }

  now() {
    const [before, after] = [this.#last, reading()];
    const computed = after.cpu - before.cpu;
    if (after.wall - before.wall - computed > STALL_MS) this.stalls++;
    this.#last = after;
    this.#elapsed += computed + Math.min(after.idle - before.idle, TICK_MS);
    return this.#elapsed;
  }

  /** Gives what `work` gives, or what `onOverrun` does after `milliseconds`. */
  async limit(work, milliseconds, onOverrun) {
    const alarm = { time: this.now() + milliseconds };
    const overrun = new Promise((resolve) => {
      alarm.ring = resolve;
    });
    this.#alarms.add(alarm);
    try {
      return await Promise.race([work(), overrun.then(onOverrun)]);
    } finally {
      this.#alarms.delete(alarm);
    }
  }
}

/** No timer fires in an endless loop, so a thread watches the CPU time. It writes `file`, and ends this process. */
export function watchForLoops(file) {
  const shared = new Float64Array(new SharedArrayBuffer(16));
  shared[0] = Infinity;
  new Worker(new URL(import.meta.url), { workerData: { shared, file } }).unref();
  return (milliseconds, mutantId) => shared.set([cpuMs() + milliseconds, Number(mutantId)]);
}

if (!isMainThread) {
  const { shared, file } = workerData;
  setInterval(() => {
    if (cpuMs() < shared[0]) return;
    writeFileSync(file, String(shared[1]));
    process.kill(process.pid, 'SIGKILL');
  }, 500);
}
