import { isBytes } from './bytes.js';
import { DecodeError, InvalidInputError } from './errors.js';

// Every text format that we read starts with ASCII, so a zero in the first two bytes means UTF-16.
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a user's file: UTF-8 or UTF-16, with or without a byte-order mark. `what` names it, as "the wallet". */
export function readText(source: string | Uint8Array, what: string): string {
  if (typeof source === 'string') return source.replace(/^\ufeff+/, '');
  if (!isBytes(source)) {
    throw new InvalidInputError(`Cannot read ${what}: pass its text or its bytes, not ${typeof source}.`);
  }
  const encoding = encodingOf(source);
  try {
    return readText(new TextDecoder(encoding, { fatal: true }).decode(source), what);
  } catch (cause) {
    throw new DecodeError(`Cannot read ${what}: it is not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`, {
      cause,
    });
  }
}
