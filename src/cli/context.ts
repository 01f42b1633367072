import { Deadline } from '../core/deadline.js';
import { InvalidInputError } from '../core/errors.js';
import type { Json } from '../core/json/text.js';
import { toList } from '../core/list.js';
import { escapeControls } from '../core/printable.js';
import { ProgressBar } from './terminal/progress.js';
import { toJsonText } from './terminal/text.js';

export const QUERY_TIMEOUT = 10_000;

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGBREAK', 'SIGUSR2', 'SIGALRM', 'SIGXCPU'] as const;
/** One Ctrl-C or closed terminal often arrives twice: from the terminal, and passed on by npx or the shell. */
const ECHO_TIME = 500;

export interface GlobalOptions {
  readonly rpc?: string;
  readonly neofs?: string;
  readonly json?: boolean;
  readonly timeout?: number;
  readonly yes?: boolean;
  /** The magic of the only network to work on. */
  readonly network?: number;
  readonly nns?: string;
}

/** One run of a command: its global options, its output, and what it must close. */
export class Context {
  readonly options: GlobalOptions;
  readonly #cleanups: (() => unknown)[] = [];
  #progress: ProgressBar | undefined;
  #interruption: AbortSignal | undefined;

  constructor(options: GlobalOptions) {
    this.options = options;
  }

  endpoint(name: 'rpc' | 'neofs'): string {
    const url = this.options[name]?.trim();
    if (url) return url;
    throw new InvalidInputError(`Name a node with --${name} URL, or in NEO_SDK_${name.toUpperCase()}.`);
  }

  /** Fires at a signal that would end the process, so that the command can clean up. A later one ends it at once. */
  interruption(): AbortSignal {
    return (this.#interruption ??= this.#listenForSignals());
  }

  #listenForSignals(): AbortSignal {
    const controller = new AbortController();
    const stopListening = (): void => ENDING_SIGNALS.forEach((name) => process.off(name, interrupt));
    function interrupt(): void {
      controller.abort();
      setTimeout(stopListening, ECHO_TIME).unref();
    }
    for (const name of ENDING_SIGNALS) process.on(name, interrupt);
    this.defer(stopListening);
    return controller.signal;
  }

  /** Starts the clock, so it is called after any prompt. The signal fires at the timeout or at an interruption. */
  deadline(defaultTimeout = Infinity): AbortSignal {
    const timeout = this.options.timeout ?? defaultTimeout;
    const { signal, release } = new Deadline({ signal: this.interruption(), timeout }, 'The command');
    this.defer(release);
    return signal;
  }

  /** Prints `json` under `--json`, and otherwise the lines. Control characters are escaped in both. */
  print(json: Json, lines: string | readonly string[]): void {
    this.#write(process.stdout, this.options.json ? toJsonText(json) : lines);
  }

  /** As `print`, on standard error: for what is no result. */
  note(json: Json, lines: string | readonly string[]): void {
    this.#write(process.stderr, this.options.json ? toJsonText(json) : lines);
  }

  warn(message: string): void {
    this.note({ warning: message }, `warning: ${message}`);
  }

  /** Lines for a person, on standard error. They are left out under `--json`. */
  tell(lines: string | readonly string[]): void {
    if (!this.options.json) this.#write(process.stderr, lines);
  }

  #write(stream: NodeJS.WriteStream, lines: string | readonly string[]): void {
    this.#progress?.clear();
    const escaped = toList(lines).map((line) => `${escapeControls(line)}\n`);
    stream.write(escaped.join(''));
  }

  /** A bar on standard error, if that is a terminal. */
  progress(label: string): ProgressBar {
    const bar = new ProgressBar(process.stderr, label);
    this.#progress = bar;
    this.defer(() => bar.clear());
    return bar;
  }

  defer(cleanup: () => unknown): void {
    this.#cleanups.push(cleanup);
  }

  /** Closes `resource` when the command ends. */
  use<Resource extends { close(): Promise<void> }>(resource: Resource): Resource {
    this.defer(() => resource.close());
    return resource;
  }

  /** Runs every cleanup, last first, even after one fails. */
  async close(): Promise<void> {
    const cleanup = this.#cleanups.pop();
    if (cleanup === undefined) return;
    try {
      await cleanup();
    } finally {
      await this.close();
    }
  }
}
