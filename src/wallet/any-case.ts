import { type Json, type JsonObject, isJsonObject } from '../core/json/text.js';
import * as json from '../core/json/values.js';

// Go matches JSON names in any letter case, and older versions of neo-go wrote `isdefault`.

const spellingsIn = (source: JsonObject, name: string): string[] =>
  Object.keys(source).filter((key) => key.toLowerCase() === name.toLowerCase());

/** A field's value. Of several spellings the last one counts, as in Go. */
export function fieldOf(source: JsonObject, name: string): Json | undefined {
  return spellingsIn(source, name)
    .map((key) => source[key])
    .findLast((value) => value !== null);
}

/** As `json.object`, with names in any letter case. */
export function anyCaseObject<Value extends object>(fields: json.FieldShapes<Value>): json.Shape<Value> {
  const shape = json.object(fields);
  const names = Object.entries(fields).map(([name, field]) => (Array.isArray(field) ? (field[0] as string) : name));
  return {
    read: (source) =>
      shape.read(
        isJsonObject(source) ? Object.fromEntries(names.map((name) => [name, fieldOf(source, name)])) : source,
      ),
    write: (value) => shape.write(value),
  };
}

/** Sets fields under each spelling that the object has for them, so that no reader finds an old value. */
export function withFields(source: JsonObject, changes: Readonly<Record<string, Json | undefined>>): JsonObject {
  const entries = Object.entries(changes).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const spellings = spellingsIn(source, name);
    return (spellings.length > 0 ? spellings : [name]).map((key) => [key, value] as const);
  });
  return { ...source, ...Object.fromEntries(entries) };
}
