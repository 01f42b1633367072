import { isBytes } from '../../core/bytes.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { StandIn, StandInContext, StandInMethod } from '../ledger/index.js';

/** One thing that a method did to its context. `walks` holds the iterators that its `find` calls have opened. */
type Act = (context: StandInContext, walks: Iterator<unknown>[]) => unknown;

interface Run {
  readonly method: StandInMethod;
  readonly acts: Act[];
  /** An iterator that was handed in belongs to one attempt, so a run that met one cannot be played back. */
  metIterator: boolean;
  /** Returns or throws as the method did. Absent until it has ended. */
  end?: () => StackItem | undefined;
}

function holdsInterop(item: StackItem): boolean {
  if (item.type === 'Map') return item.value.some(({ value }) => holdsInterop(value));
  return item.type === 'Array' || item.type === 'Struct'
    ? item.value.some(holdsInterop)
    : item.type === 'InteropInterface';
}

/** A context that does what `context` does, and notes each act in `run`. */
function recording(context: StandInContext, run: Run): StandInContext {
  const walks: Iterator<unknown>[] = [];

  function perform(act: Act): unknown {
    run.acts.push(act);
    return act(context, walks);
  }

  const find: StandInContext['find'] = (prefix, options) => {
    const start = new Uint8Array(prefix);
    const index = walks.length;
    perform((target, opened) => opened.push(target.find(start, options)[Symbol.iterator]()));
    const next = (): IteratorResult<never> => perform((_, opened) => opened[index]!.next()) as IteratorResult<never>;
    return { [Symbol.iterator]: () => ({ next }) };
  };

  return new Proxy(context, {
    get(_, name: keyof StandInContext) {
      if (name === 'find') return find;
      // Even a getter is an act, since it may cost gas.
      const member = perform((target) => Reflect.get(target, name));
      if (typeof member !== 'function') return member;
      return (...given: unknown[]) => {
        const args = given.map((argument) => (isBytes(argument) ? new Uint8Array(argument) : argument));
        const result = perform((target) => Reflect.apply(member, target, args));
        if (name === 'call' && holdsInterop(result as StackItem)) run.metIterator = true;
        return result;
      };
    },
  });
}

function playBack({ acts }: Run, context: StandInContext): void {
  const walks: Iterator<unknown>[] = [];
  for (const act of acts) {
    try {
      act(context, walks);
    } catch {
      // The method met the same error, and its later acts and its end say what it made of it.
    }
  }
}

/**
 * Keeps repeated attempts at one piece of work from the user's stand-ins. A method that has ended in an earlier attempt
 * is not called again: what it did is done for it. One that was itself cut short by a miss has to start over.
 */
export class Shield {
  #runs: Run[] = [];
  #position = 0;
  readonly #shielded = new WeakMap<StandIn, StandIn>();

  constructor(private readonly requireNothingMissed: () => void) {}

  beginAttempt(isRepeat: boolean): void {
    if (!isRepeat) this.#runs = [];
    this.#position = 0;
  }

  around(standIn: StandIn): StandIn {
    if (!this.#shielded.has(standIn)) {
      const methods = standIn.methods.map((method): StandInMethod => ({
        ...method,
        run: (context, args) => this.#run(method, context, args),
      }));
      this.#shielded.set(standIn, { ...standIn, methods });
    }
    return this.#shielded.get(standIn)!;
  }

  #run(method: StandInMethod, context: StandInContext, args: StackItem[]): StackItem | undefined {
    this.requireNothingMissed();
    const position = this.#position;
    this.#position++;
    const earlier = this.#runs[position];
    if (earlier?.method === method && earlier.end !== undefined && !earlier.metIterator) {
      playBack(earlier, context);
      return earlier.end();
    }
    const run: Run = { method, acts: [], metIterator: args.some(holdsInterop) };
    this.#runs.splice(position, Infinity, run);
    let end: Run['end'];
    try {
      const result = method.run(recording(context, run), args);
      end = () => result;
    } catch (error) {
      end = () => {
        throw error;
      };
    }
    this.requireNothingMissed();
    run.end = end;
    return end();
  }
}
