/** A readers-writer lock, first come first served, so that neither side starves. It is not re-entrant. */
export class Gate {
  readonly #queue: { readonly alone: boolean; readonly enter: () => void }[] = [];
  #inside = 0;
  #alone = false;

  /** Runs beside other shared work. */
  async shared<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#alone || this.#queue.length > 0) await this.#wait(false);
    else this.#inside++;
    try {
      return await work();
    } finally {
      this.#leave();
    }
  }

  /** Runs with nothing else inside. */
  async exclusive<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    await this.#wait(true);
    try {
      return await work();
    } finally {
      this.#alone = false;
      this.#leave();
    }
  }

  #wait(alone: boolean): Promise<void> {
    return new Promise((enter) => {
      this.#queue.push({ alone, enter });
      this.#admit();
    });
  }

  #leave(): void {
    this.#inside--;
    this.#admit();
  }

  #admit(): void {
    for (let next = this.#queue[0]; next !== undefined; next = this.#queue[0]) {
      if (this.#alone || (next.alone && this.#inside > 0)) return;
      this.#queue.shift();
      this.#inside++;
      this.#alone = next.alone;
      next.enter();
    }
  }
}
