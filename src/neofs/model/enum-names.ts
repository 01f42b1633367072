import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';

/** The names that users see for the numbers of a protobuf enum. */
export interface EnumNames<Name, Code> {
  nameOf(code: number): Name;
  codeOf(name: Name): Code;
}

/** `what` names the enum in errors, as "eACL operation". */
export function enumNames<const Codes extends Record<string, number>>(
  what: string,
  codes: Codes,
): EnumNames<keyof Codes & string, Codes[keyof Codes]> {
  const names = new Map<number, string>(Object.entries(codes).map(([name, code]) => [code, name]));
  return {
    nameOf(code) {
      const name = names.get(code);
      if (name === undefined) throw new DecodeError(`${code} is not a known ${what}.`);
      return name;
    },
    codeOf(name) {
      if (Object.hasOwn(codes, name)) return codes[name];
      const known = Object.keys(codes).filter((each) => each !== 'unspecified');
      throw new InvalidInputError(`${quote(name)} is not a known ${what}. Use one of ${known.join(', ')}.`);
    },
  };
}
