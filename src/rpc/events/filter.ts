import { InvalidInputError, quote } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';

/** A filter for a node and for us: events do not say which of a connection's subscriptions they are for. */
export interface Filter<Event> {
  /** `undefined` when it lets everything pass. */
  readonly json: Json | undefined;
  readonly matches: (event: Event) => boolean;
}

/** For each field of a filter, its part of the whole. `key` is its name on the wire, where that differs. */
export type Criteria<Fields, Event> = {
  readonly [Name in keyof Fields]-?: (value: NonNullable<Fields[Name]>) => Filter<Event> & { readonly key?: string };
};

export const equalTo = <Event>(json: string | number, valueOf: (event: Event) => unknown): Filter<Event> => ({
  json,
  matches: (event) => valueOf(event) === json,
});

export function compileFilter<Fields extends object, Event>(
  fields: Fields,
  criteria: Criteria<Fields, Event>,
): Filter<Event> {
  const json: Record<string, Json> = {};
  const parts = Object.entries(fields).flatMap(([name, value]) => {
    // Passing over a misspelt field would let every event through.
    if (!Object.hasOwn(criteria, name)) {
      throw new InvalidInputError(`This filter takes ${Object.keys(criteria).join(', ')}, and not ${quote(name)}.`);
    }
    if (value === undefined) return [];
    const part = criteria[name as keyof Fields](value as NonNullable<Fields[keyof Fields]>);
    if (part.json !== undefined) json[part.key ?? name] = part.json;
    return [part];
  });
  return {
    json: Object.keys(json).length > 0 ? json : undefined,
    matches: (event) => parts.every(({ matches }) => matches(event)),
  };
}
