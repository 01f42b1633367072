import { InvalidInputError, quote } from './errors.js';

/** Every key of an options type, so that the compiler notices one that is added and not listed. */
export type OptionNames<Options> = Readonly<Record<keyof Options, true>>;

/**
 * Refuses an option that does not exist. A misspelt one would leave a limit or a guard off in silence.
 * `owner` starts the error's sentence, as "An RpcClient".
 */
export function requireKnownOptions<Options extends object>(
  options: Options,
  known: Readonly<Record<string, unknown>>,
  owner: string,
): Options {
  const names = (): string => Object.keys(known).join(', ');
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new InvalidInputError(`${owner} takes an object of options (${names()}), not ${quote(options)}.`);
  }
  for (const name in options) {
    if (Object.hasOwn(known, name) || options[name] === undefined) continue;
    throw new InvalidInputError(`${owner} has no option ${quote(name)}. It has ${names()}.`);
  }
  return options;
}
