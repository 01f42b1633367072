import { Deadline } from './deadline.js';
import { ClosedError } from './errors.js';
import type { WaitOptions } from './wait.js';

/** Ends all the waits of a client or an engine when it closes. */
export class Lifetime {
  readonly #owner: string;
  readonly #end = new Deadline();

  /** `owner` starts the error's sentence, as "The RPC client". */
  constructor(owner: string) {
    this.#owner = owner;
  }

  requireOpen(): void {
    if (this.#end.aborted) throw this.#closedError();
  }

  /** A deadline that also passes on `close()`. It must be released. */
  start(options: WaitOptions, activity: string): Deadline {
    this.requireOpen();
    const deadline = new Deadline(options, activity);
    deadline.follow(this.#end);
    return deadline;
  }

  async run<Result>(
    options: WaitOptions,
    activity: string,
    work: (deadline: Deadline) => Promise<Result>,
  ): Promise<Result> {
    return this.start(options, activity).run(work);
  }

  /** Gives the error that the waits ended with. */
  close(): ClosedError {
    this.#end.abort(this.#closedError());
    return this.#end.reason as ClosedError;
  }

  #closedError(): ClosedError {
    return new ClosedError(`${this.#owner} is closed.`);
  }
}
