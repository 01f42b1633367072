import type { JsonObject } from '../../core/json/text.js';
import type { Context } from '../context.js';

const MAX_UNREAD_BYTES = 1024 * 1024;
/** Milliseconds that a reader has for the last lines, once the command has stopped. */
const LAST_LINES_TIMEOUT = 1000;

/** Prints what happens. A program may read only the first line, and the servers must go on all the same. */
export class EventOutput {
  #skipped = 0;
  #isGone = false;

  constructor(private readonly context: Context) {
    // For the other commands a closed pipe is the end.
    process.stdout.removeAllListeners('error').on('error', () => (this.#isGone = true));
    process.stdout.on('drain', () => this.#tellSkipped());
    context.defer(() => {
      // Lines that nobody reads would keep the process alive.
      if (process.stdout.writableLength > 0) setTimeout(() => process.exit(), LAST_LINES_TIMEOUT).unref();
    });
  }

  print(event: JsonObject, lines: string | readonly string[]): void {
    if (this.#isGone) return;
    if (process.stdout.writableLength > MAX_UNREAD_BYTES) this.#skipped++;
    else this.context.print(event, lines);
  }

  #tellSkipped(): void {
    const count = this.#skipped;
    if (count === 0) return;
    this.#skipped = 0;
    this.print({ event: 'skipped', count }, `${count} events were left out, since the output was not being read.`);
  }
}
