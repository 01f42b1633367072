// Seeded container changes, chosen to stand on both sides of each of the container contract's rules.
import fc from 'fast-check';

const mostly = (usual, ...odd) =>
  fc.oneof({ weight: 7, arbitrary: fc.constantFrom(...usual) }, { weight: 1, arbitrary: fc.constantFrom(...odd) });

const nested = (depth: number) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
const zeros = (count: number) => `[${Array(count).fill(0)}]`;
const text = (length: number, letter = 'x') => `"${letter.repeat(length)}"`;

const ODD_VALUES = [
  ...['""', 'null', 'true', 'false', '0', '-0', '1', '-1', '42', '255', '10794', '[]', '{}', '["a"]', '"**"', '"é"'],
  ...['0.5', '1.0', '1e3', '1e-400', '1e76', '1e77', '1e400', '9007199254740993', '"\\ud800"', '"\\u0000"'],
  ...[nested(9), nested(10), text(1024), text(1025), text(32), text(33)],
];
const KEYS = ['""', text(64), text(65), text(32, 'é'), text(33, 'é'), '"\\u0061"', '"__proto__"'];
const NOT_OBJECTS = [
  'null',
  '[]',
  '"a"',
  '1',
  'true',
  '{',
  '{"a":1,}',
  '{} {}',
  ' {} ',
  '\ufeff{}',
  "{'a':1}",
  '{"a":01}',
];
const LARGE = [1000, 1900, 2046]
  .map((count) => `{"a":${zeros(count)}}`)
  .concat(`{"a":${text(30_000)}}`, `{"a":${text(40_000)}}`);

const jsonObject = fc.oneof(
  {
    weight: 8,
    arbitrary: fc
      .array(fc.tuple(mostly(['"a"', '"b"', '"c"', '"d"'], ...KEYS), fc.constantFrom('"v"', ...ODD_VALUES)), {
        maxLength: 2,
      })
      .map((members) => `{${members.map((member) => member.join(':'))}}`),
  },
  { weight: 1, arbitrary: fc.constantFrom(...NOT_OBJECTS) },
  { weight: 1, arbitrary: fc.constantFrom(...LARGE) },
);

const SOUND_RULE = {
  AllowedMethods: '["GET","PUT"]',
  AllowedOrigins: '["*"]',
  AllowedHeaders: '[]',
  ExposeHeaders: '["ETag"]',
  MaxAgeSeconds: '60',
};
const oddValue = fc.constantFrom(...ODD_VALUES, '"get"', '"*.a.*"', '"HEAD"');
/** A sound rule with one field left out, replaced, or made a list of one odd value. */
const corsRule = fc
  .tuple(
    fc.constantFrom(...Object.keys(SOUND_RULE), 'ID'),
    fc.option(
      fc.oneof(
        oddValue,
        oddValue.map((value) => `[${value}]`),
      ),
    ),
  )
  .map(([field, value]) => Object.entries({ ...SOUND_RULE, [field]: value }).filter(([, each]) => each !== null))
  .map((members) => `{${members.map(([name, value]) => `"${name}":${value}`)}}`);
const cors = fc.oneof(
  { weight: 8, arbitrary: fc.array(corsRule, { minLength: 1, maxLength: 1 }).map((rules) => `[${rules}]`) },
  { weight: 1, arbitrary: fc.constantFrom('[{}]', '[null]', '[[]]', '[1]', '{}', '""', ...NOT_OBJECTS) },
);

// Far from the present on either side, so that the two clocks agree.
const lock = fc.constantFrom(
  ...['4000000000', '4000000001', '+5000000000', '0005000000001', '9'.repeat(30), '9'.repeat(75), '9'.repeat(80)],
  ...['1000', '0', '-5', 'soon', '4e9', ' 4000000000', '4_000_000_000', '0x100000000'],
);

const name = mostly(
  [...'abcdefghijkl'],
  'a.b',
  'c.d.e',
  'A',
  '-a',
  'a-',
  'a_b',
  'a-b',
  '1',
  'x'.repeat(63),
  'x'.repeat(64),
  'a.',
  'é',
);
const zone = mostly(
  [undefined, 'container', 'container', 'a.container', 'b.container'],
  'example',
  '1x',
  'x'.repeat(17),
  'b.a.container',
  'container.',
  `${'x'.repeat(63)}.`.repeat(4) + 'container',
);
const target = fc.nat(1000);
const ATTRIBUTES = [
  'CORS',
  'S3_TAGS',
  'S3_SETTINGS',
  'S3_NOTIFICATIONS',
  '__NEOFS__LOCK_UNTIL',
  'Name',
  '__NEOFS__NAME',
];
const validUntil = mostly([2n ** 40n], 1000n);
const set = (key, value) => fc.record({ kind: fc.constant('attribute'), target, key, value, validUntil });
const weighted = (weight: number, arbitrary) => ({ weight, arbitrary: fc.noBias(arbitrary) });

export const containerChange = fc.noBias(
  fc.oneof(
    weighted(
      8,
      fc.record({
        kind: fc.constant('create'),
        owner: fc.nat(2),
        nonce: fc.uuid({ version: 4 }),
        attributes: fc.record({
          __NEOFS__NAME: fc.option(name, { nil: undefined, freq: 4 }),
          __NEOFS__ZONE: zone,
          __NEOFS__LOCK_UNTIL: fc.oneof(fc.constant(undefined), fc.constant(undefined), fc.constant(undefined), lock),
        }),
        fillers: mostly([0, 1], 300, 500, 700),
      }),
    ),
    weighted(2, fc.record({ kind: fc.constant('repeat'), target })),
    weighted(3, fc.record({ kind: fc.constant('delete'), target })),
    weighted(1, fc.record({ kind: fc.constant('eacl'), target })),
    weighted(
      1,
      fc.record({ kind: fc.constant('fund'), owner: fc.nat(1), amount: fc.constantFrom(3499n, 7000n, 70_000n) }),
    ),
    weighted(8, set(fc.constantFrom('S3_TAGS', 'S3_TAGS', 'S3_SETTINGS', 'S3_NOTIFICATIONS'), jsonObject)),
    weighted(8, set(fc.constant('CORS'), cors)),
    weighted(2, set(mostly(['__NEOFS__LOCK_UNTIL'], 'Name'), lock)),
    weighted(2, set(fc.constantFrom(...ATTRIBUTES), fc.constant(undefined))),
  ),
);
