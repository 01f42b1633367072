import { DecodeError, NeoError, quote } from '../errors.js';
import { type Json, type JsonObject, isJsonObject } from './text.js';

/** One declaration of a JSON format, which both reads and writes it. */
export interface Shape<Value> {
  read(json: unknown): Value;
  write(value: Value): Json | undefined;
}

export type ValueOf<Of> = Of extends Shape<infer Value> ? Value : never;

/** Gathers the path to a wrong value on its way out, so that reading right values pays nothing for it. */
class ShapeMismatch extends DecodeError {
  readonly path: (string | number)[] = [];
}

export function mismatch(expected: string, found: unknown): DecodeError {
  return new ShapeMismatch(`expected ${expected}, found ${found === undefined ? 'nothing' : quote(found)}.`);
}

/** Reads one field or item, and names it in the error. */
export function readAt<Value>(shape: Pick<Shape<Value>, 'read'>, json: unknown, step: string | number): Value {
  try {
    return shape.read(json);
  } catch (error) {
    if (!(error instanceof NeoError)) throw error;
    const located = error instanceof ShapeMismatch ? error : new ShapeMismatch(error.message, { cause: error });
    located.path.unshift(step);
    throw located;
  }
}

/** Reads parsed JSON. `what` names it in errors, as "the manifest". */
export function readJson<Value>(shape: Pick<Shape<Value>, 'read'>, json: unknown, what: string): Value {
  try {
    return shape.read(json);
  } catch (error) {
    if (error instanceof RangeError) {
      throw new DecodeError(`Cannot read ${what}: it is nested too deeply.`, { cause: error });
    }
    if (!(error instanceof NeoError)) throw error;
    const steps = error instanceof ShapeMismatch ? error.path.slice(0, 16) : [];
    const path = steps.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    const place = path === '' ? '' : ` at ${path.replace(/^\./, '')}`;
    throw new DecodeError(`Cannot read ${what}${place}: ${error.message}`, {
      cause: error instanceof ShapeMismatch ? error.cause : error,
    });
  }
}

/** Each property's shape, alone or after its JSON key where the two names differ. */
export type FieldShapes<Value> = {
  readonly [Field in keyof Required<Value>]: Shape<Value[Field]> | readonly [key: string, shape: Shape<Value[Field]>];
};

export interface ObjectShape<Value> extends Shape<Value> {
  write(value: Value): JsonObject;
}

/** Unknown keys are passed over. A field that reads as `undefined` is left out of the value. */
// @__NO_SIDE_EFFECTS__
export function object<Value extends object>(fields: FieldShapes<Value>): ObjectShape<Value> {
  const entries = Object.entries<Shape<unknown> | readonly [string, Shape<unknown>]>(fields).map(([name, field]) =>
    'read' in field ? { name, key: name, shape: field } : { name, key: field[0], shape: field[1] },
  );
  return {
    read(json) {
      if (!isJsonObject(json)) throw mismatch('an object', json);
      const value: Record<string, unknown> = {};
      for (const { name, key, shape } of entries) {
        const field = readAt(shape, json[key], key);
        if (field !== undefined) value[name] = field;
      }
      return value as Value;
    },
    write(value) {
      const json: Record<string, Json> = {};
      for (const { name, key, shape } of entries) {
        const field = shape.write((value as Record<string, unknown>)[name]);
        if (field !== undefined) json[key] = field;
      }
      return json;
    },
  };
}

// @__NO_SIDE_EFFECTS__
export function array<Item>(item: Shape<Item>): Shape<readonly Item[]> {
  return {
    read(json) {
      if (!Array.isArray(json)) throw mismatch('an array', json);
      return json.map((each, index) => readAt(item, each, index));
    },
    write: (items) => items.map((each) => item.write(each) ?? null),
  };
}

/** A missing field and `null` both read as `undefined`, which is not written. */
// @__NO_SIDE_EFFECTS__
export function optional<Value>(shape: Shape<Value>): Shape<Value | undefined> {
  return {
    read: (json) => (json === undefined || json === null ? undefined : shape.read(json)),
    write: (value) => (value === undefined ? undefined : shape.write(value)),
  };
}

/** A missing field and `null` both read as `null`, which is written. */
// @__NO_SIDE_EFFECTS__
export function nullable<Value>(shape: Shape<Value>): Shape<Value | null> {
  return {
    read: (json) => (json === undefined || json === null ? null : shape.read(json)),
    write: (value) => (value === null ? null : shape.write(value)),
  };
}

/** A missing field and `null` both read as `fallback`. */
// @__NO_SIDE_EFFECTS__
export function withDefault<Value>(shape: Shape<Value>, fallback: Value): Shape<Value> {
  return {
    read: (json) => (json === undefined || json === null ? fallback : shape.read(json)),
    write: (value) => shape.write(value),
  };
}

/** The same JSON as another kind of value. */
// @__NO_SIDE_EFFECTS__
export function converted<Wire, Value>(
  shape: Shape<Wire>,
  fromWire: (wire: Wire) => Value,
  toWire: (value: Value) => Wire,
): Shape<Value> {
  return { read: (json) => fromWire(shape.read(json)), write: (value) => shape.write(toWire(value)) };
}

/** For a shape that holds itself. */
// @__NO_SIDE_EFFECTS__
export function lazy<Value>(shapeOf: () => Shape<Value>): Shape<Value> {
  return { read: (json) => shapeOf().read(json), write: (value) => shapeOf().write(value) };
}

/** Objects told apart by their `type`. */
// @__NO_SIDE_EFFECTS__
export function tagged<Value extends { readonly type: string }>(variants: {
  readonly [Type in Value['type']]: FieldShapes<Omit<Value & { type: Type }, 'type'>>;
}): ObjectShape<Value> {
  const bodies = new Map<unknown, ObjectShape<object>>(
    Object.entries<FieldShapes<object>>(variants).map(([type, fields]) => [type, object(fields)]),
  );
  function bodyOf(type: unknown): ObjectShape<object> {
    const body = bodies.get(type);
    if (body === undefined) throw mismatch(`a type out of ${Object.keys(variants).join(', ')}`, type);
    return body;
  }
  return {
    read(json) {
      if (!isJsonObject(json)) throw mismatch('an object', json);
      return { type: json.type, ...bodyOf(json.type).read(json) } as Value;
    },
    write: (value) => ({ type: value.type, ...bodyOf(value.type).write(value) }),
  };
}
