import { bytesToUtf8 } from '../core/bytes.js';

const ESCAPES = new Map([...'\x07\b\f\n\r\t\v"\\'].map((character, index) => [character, `\\${'abfnrtv"\\'[index]}`]));
const PRINTABLE = /[\p{L}\p{M}\p{N}\p{P}\p{S} ]/u;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

function characterIn(bytes: Uint8Array): string | undefined {
  try {
    return bytesToUtf8(bytes);
  } catch {
    return undefined;
  }
}

function escaped(character: string): string {
  const code = character.codePointAt(0)!;
  const known = ESCAPES.get(character) ?? (PRINTABLE.test(character) ? character : undefined);
  if (known !== undefined) return known;
  if (code < 0x80) return `\\x${hex(code, 2)}`;
  return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
}

/** Bytes as a Go string literal, which is how neo-go shows what a script threw. */
export function quoteBytes(bytes: Uint8Array): string {
  let text = '';
  for (let index = 0; index < bytes.length;) {
    const lead = bytes[index]!;
    const size = lead < 0x80 ? 1 : Math.clz32(~lead << 24);
    const character = lead < 0x80 ? String.fromCharCode(lead) : characterIn(bytes.subarray(index, index + size));
    text += character === undefined ? `\\x${hex(lead, 2)}` : escaped(character);
    index += character === undefined ? 1 : size;
  }
  return `"${text}"`;
}
