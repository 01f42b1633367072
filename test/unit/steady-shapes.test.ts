import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { withSteadyShapes } from '../../scripts/steady-shapes.js';

test('only a literal that starts with a spread and goes on is changed', () => {
  expect(withSteadyShapes('f({ ...a, b: { ...c, ...d } })')).toBe('f({...{}, ...a, b: {...{}, ...c, ...d } })');
  const untouched = "const { x, ...rest } = { ...a }; f({ b, ...a }, [...a, b], '{ ...a, b }'); // { ...a, b }";
  expect(withSteadyShapes(untouched)).toBe(untouched);
});

test('the changed literal has the same properties in the same order', () => {
  const source = 'const a = { y: 1, x: 2 }; JSON.stringify({ /* é */ ...a, y: 3, z: `${{ ...a, x: 4 }.x}` })';
  expect(runInNewContext(withSteadyShapes(source))).toBe('{"y":3,"x":2,"z":"4"}');
});
