/** Runs `work` again and again, a pause after each run has ended. It does not keep the process alive. */
export class Repeating {
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  /** `work` must not reject. */
  constructor(pause: number, work: () => Promise<unknown>) {
    const schedule = (): void => {
      if (this.#stopped || pause === Infinity) return;
      this.#timer = setTimeout(() => void work().then(schedule), pause).unref();
    };
    schedule();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }
}
