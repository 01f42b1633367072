import { formatSize } from './text.js';

const BAR_WIDTH = 24;
const REDRAW_INTERVAL = 100;
const ERASE_LINE = '\r\x1b[K';

type Screen = Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;

/** One line that is redrawn in place. Anywhere but on a terminal it writes nothing. */
export class ProgressBar {
  readonly #screen: Screen;
  readonly #label: string;
  #drawnAt: number | undefined;

  constructor(screen: Screen, label: string) {
    this.#screen = screen;
    this.#label = label;
  }

  /** With no total, it shows the bytes so far. */
  update(bytes: number, total?: number): void {
    const now = performance.now();
    if (!this.#screen.isTTY || now - (this.#drawnAt ?? -Infinity) < REDRAW_INTERVAL) return;
    this.#drawnAt = now;
    let line = `${this.#label} ${formatSize(bytes)}`;
    if (total !== undefined && total > 0) {
      const share = Math.min(bytes / total, 1);
      const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
      line = `${this.#label} [${bar}] ${Math.floor(share * 100)}% of ${formatSize(total)}`;
    }
    // A line that wraps cannot be redrawn.
    this.#screen.write(`${ERASE_LINE}${line.slice(0, (this.#screen.columns || 80) - 1)}`);
  }

  clear(): void {
    if (this.#drawnAt !== undefined) this.#screen.write(ERASE_LINE);
    this.#drawnAt = undefined;
  }
}
