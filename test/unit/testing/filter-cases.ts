const nested = (depth: number) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
const zeros = (count: number) => `[${new Array(count).fill(0).join()}]`;

/** A name, a document, a path, and neo-go's answer or null. `test/interop` checks each against neo-go. */
export const FILTER_CASES: [name: string, document: string, path: string, answer: string | null][] = [
  ['a member', '{"record": {"price": 4.50}}', '$.record.price', '[4.5]'],
  ['no match', '{"a": 1}', '$.b', '[]'],
  ['the empty path', '{"b": 1, "a": 2, "b": 3}', '', '[{"b":1,"a":2,"b":3}]'],
  ['the first of repeated keys', '{"b": 1, "b": 3}', "$['b','b']", '[1,1]'],
  ['indexes and slices', '[[1, 2, 3], [4, 5, 6]]', '$[-1,0][1:]', '[5,6,2,3]'],
  ['numbers as doubles', '[9007199254740993, 1E21, -0, 0.0000001]', '$.*', '[9007199254740992,1e+21,-0,1e-7]'],
  ['escapes', '["é \\" + \\n 😀"]', '$[0]', '["\\u00E9 \\u0022 \\u002B \\n \\uD83D\\uDE00"]'],
  ['text after the value', '{"a": 1} and more', '$.a', '[1]'],
  ['six levels', nested(7), '$.a.a.a.a.a.a', '[{"a":1}]'],
  ['seven levels', nested(7), '$.a.a.a.a.a.a.a', null],
  ['a search that runs out of levels', `[[[[[[[{"a": 1}], {"a": 2}]]]]]]`, '$..a', '[2]'],
  ['a step after a deep search', nested(7), '$..a.a', null],
  ['1,024 values', zeros(1024), '$[*]', zeros(1024)],
  ['1,025 values', zeros(1025), '$[*]', null],
  ['a search that meets 1,025 values', `{"a": 1, "b": [{"a": 2}, ${zeros(1024).slice(1)}}`, '$..a', '[1]'],
  ['a slice from before the start', '[1, 2]', '$[-3:]', null],
  ['a path without its root', '{"a": 1}', 'a', null],
  ['a space in the path', '[1, 2]', '$[0, 1]', null],
  ['a condition', '[{"a": 1}]', '$[?(@.a)]', null],
  ['a byte-order mark', '\ufeff{"a": 1}', '$.a', null],
  ['a number beyond a double', '{"a": 1, "b": 1e999}', '$.a', null],
];
