import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { responseTo } from '../../../src/mock-chain/oracle/filter.js';
import { FILTER_CASES } from '../../unit/testing/filter-cases.js';
import { goTool } from '../nodes/go-tools.js';

const RUNS = Number(process.env.FILTER_RUNS ?? 20_000);

async function neoGoAnswers(cases: [document: string, path: string][]) {
  const input = cases.map((pair) => JSON.stringify(pair)).join('\n');
  const output = execFileSync(await goTool('oracle-filter'), { input, encoding: 'utf8', maxBuffer: 2 ** 30 });
  return output
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const key = fc.constantFrom('"a"', '"a"', '"b"', '"_c1"', '"é"', '"\\u0061"', '""');
const scalar = fc.oneof(
  fc.constantFrom('null', 'true', 'false', '0', '-0', '1.50', '1E3', '1e21', '1e-7', '9007199254740993', '"\\ud800"'),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc
    .string({
      unit: fc.oneof(
        fc.constantFrom(...'"\\/&\'+<>`\b\f\n\r\t\x7f\u2028'),
        fc.string({ unit: 'binary', maxLength: 1 }),
      ),
      maxLength: 4,
    })
    .map((text) => JSON.stringify(text)),
);
const { compound } = fc.letrec<{ value: string; compound: string }>((tie) => ({
  value: fc.oneof({ maxDepth: 6, depthSize: 'medium' }, scalar, tie('compound')),
  compound: fc.oneof(
    fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
    fc
      .array(fc.tuple(key, tie('value')), { maxLength: 4 })
      .map((pairs) => `{${pairs.map((pair) => pair.join(': ')).join()}}`),
  ),
}));
const noise = fc.constantFrom(...'$.[]*,:\'"-0 1ae\\{}', '2147483648', '1e999', 'x');
const sometimes = (part: fc.Arbitrary<string>) =>
  fc.oneof({ weight: 12, arbitrary: fc.constant('') }, { weight: 1, arbitrary: part });
const step = fc.constantFrom(
  ...['.a', '.b', '._c1', '.*', '.*', '[*]', '..a', '..a', '..b', "['a']", "['b','a']", "['é']", "['\\u0061']", "['']"],
  ...['[0]', '[-1]', '[0,1,0]', '[01]', '[-0]', '[:]', '[1:]', '[:-1]', '[-2:]', '[0:2]', '[-9:-8]'],
);
const damaged = (text: fc.Arbitrary<string>) =>
  fc.tuple(text, sometimes(noise), fc.nat(), sometimes(noise)).map(([whole, inserted, place, tail]) => {
    const characters = [...whole];
    return characters.toSpliced(place % (characters.length + 1), 0, inserted).join('') + tail;
  });
const path = fc.array(step, { maxLength: 3 }).map((steps) => `$${steps.join('')}`);

test("the table of cases holds neo-go's answers", async () => {
  const answers = await neoGoAnswers(FILTER_CASES.map(([, document, path]) => [document, path]));
  expect(answers).toEqual(FILTER_CASES.map(([, , , answer]) => answer));
});

test('random documents and paths are filtered as neo-go filters them', async () => {
  const cases = fc.sample(fc.tuple(damaged(fc.oneof(compound, compound, compound, scalar)), damaged(path)), RUNS);
  const answers = await neoGoAnswers(cases);
  const differences = cases.flatMap(([document, filter], index) => {
    const { code, result } = responseTo(Buffer.from(document), filter);
    const ours = code === 'Success' ? Buffer.from(result).toString() : null;
    return ours === answers[index] ? [] : { document, filter, ours, real: answers[index] };
  });
  expect(differences.slice(0, 3)).toEqual([]);
  expect(answers.filter((answer) => answer === null).length).toBeGreaterThan(RUNS / 20);
  expect(answers.filter((answer) => answer?.length > 2).length).toBeGreaterThan(RUNS / 5);
});
