import { isJsonObject } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';

/** An object whose JSON keys are its property names in lower case, unless a field names its own. */
export function lowerCased<Value extends object>(fields: json.FieldShapes<Value>): json.Shape<Value> {
  const entries = Object.entries<object>(fields);
  const keyed = entries.map(([name, field]) => [name, 'read' in field ? [name.toLowerCase(), field] : field]);
  return json.object<Value>(Object.fromEntries(keyed) as json.FieldShapes<Value>);
}

/** A shape for what the client never writes. */
export const reading = <Value>(read: (source: unknown) => Value): json.Shape<Value> => ({ read, write: () => null });

/** Go writes an empty list as `null`, or leaves it out. */
export const listOf = <Item>(item: json.Shape<Item>): json.Shape<readonly Item[]> =>
  json.withDefault(json.array(item), []);

/** An object with keys of the node's choosing, as a Map. */
export function mapOf<Key, Value>(
  key: json.Shape<Key>,
  valueAt: (key: string) => json.Shape<Value>,
): json.Shape<ReadonlyMap<Key, Value>> {
  return reading((source) => {
    const object = source ?? {};
    if (!isJsonObject(object)) throw json.mismatch('an object', source);
    return new Map(Object.keys(object).map((name) => [key.read(name), json.readAt(valueAt(name), object[name], name)]));
  });
}

export const flag: json.Shape<boolean> = json.withDefault(json.boolean, false);

/** One field of an object. */
export function fieldOf<Value>(key: string, shape: json.Shape<Value>): json.Shape<Value> {
  const object = json.object<{ value: Value }>({ value: [key, shape] });
  return reading((source) => object.read(source).value);
}

/** A value in its binary format, in base64. */
export const binary = <Value>(decode: (bytes: Uint8Array) => Value): json.Shape<Value> =>
  reading((source) => decode(json.base64.read(source)));
