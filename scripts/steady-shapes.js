// On Node 20, an object literal that starts with a spread and then adds a property, as `{ ...options, signal }`, gets a
// hidden class of its own each time it runs. That takes 25 times as long, and slows all code that reads the object. With
// an empty spread put first, the literal means the same and is built the ordinary way. Node 24 has no such fault.
import { readFile } from 'node:fs/promises';
import ts from 'typescript';

export function withSteadyShapes(source) {
  const starts = [];
  const visit = (node) => {
    const [first, second] = ts.isObjectLiteralExpression(node) ? node.properties : [];
    if (second !== undefined && ts.isSpreadAssignment(first)) starts.push(first.pos);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('source.ts', source, ts.ScriptTarget.Latest));
  return [0, ...starts].map((start, index) => source.slice(start, starts[index])).join('...{},');
}

/** An esbuild plugin. */
export const steadyShapes = {
  name: 'steady-shapes',
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, async ({ path }) => ({
      contents: withSteadyShapes(await readFile(path, 'utf8')),
      loader: 'ts',
    }));
  },
};
