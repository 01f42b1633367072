/** Divides some memory among the streams of the whole process, so that the sum hardly grows with their number. */
export class MemoryShare {
  readonly #total: number;
  readonly #least: number;
  #members = 0;
  /** A stream that is dropped half way never gets to leave. */
  readonly #dropped = new FinalizationRegistry<undefined>(() => (this.#members -= 1));

  constructor(total: number, least: number) {
    this.#total = total;
    this.#least = least;
  }

  /** The bytes that one stream may hold now. */
  get bytes(): number {
    return Math.max(this.#least, Math.floor(this.#total / Math.max(1, this.#members)));
  }

  /** Gives the function by which the stream leaves, which it must keep hold of. */
  join(): () => void {
    const leave = (): void => {
      if (this.#dropped.unregister(leave)) this.#members--;
    };
    this.#members++;
    this.#dropped.register(leave, undefined, leave);
    return leave;
  }
}
