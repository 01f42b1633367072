import { readFileSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { parseManifest } from '@org/neo-sdk';
import { encodeManifest } from '../../../src/core/contract/manifest.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const folder = new URL('../../../../shared/vectors/manifests/', import.meta.url);
const files = readdirSync(folder)
  .filter((name) => name.endsWith('.json'))
  .map((name) => [name, readFileSync(new URL(name, folder), 'utf8')]);

test('all four manifests are there', () => expect(files).toHaveLength(4));

test.each(files)('%s is written back as equal JSON', (_, text) => {
  expect(JSON.parse(Buffer.from(encodeManifest(parseManifest(text))).toString())).toEqual(JSON.parse(text));
});

/** For each ABI type in these files: an argument, and the type of a result. */
const TYPES = {
  Any: ['null', 'StackItem'],
  Boolean: ['true', 'boolean'],
  Integer: ['1n', 'bigint'],
  ByteArray: ['new Uint8Array()', 'Uint8Array | null'],
  String: ["'text'", 'string | null'],
  Hash160: ['GAS', 'Hash160 | null'],
  Void: ['', 'undefined'],
};

/** A program that uses every method and event of a manifest, and calls each method wrongly too. */
function programOf(text: string) {
  const { methods, events } = JSON.parse(text).abi;
  const uses = methods
    .filter(({ name }) => !name.startsWith('_'))
    .flatMap(({ name, parameters, returntype, safe }) => {
      const args = parameters.map(({ type }) => TYPES[type][0]);
      return [
        `expectTypeOf(contract${safe ? '' : '.dryRun'}.${name}(${args})).toEqualTypeOf<Promise<${TYPES[returntype][1]}>>();`,
        `contract.calls.${name}(${args});`,
        '// @ts-expect-error',
        `contract.calls.${name}(${[...args.slice(0, -1), 'Symbol()']});`,
      ];
    });
  const eventUses = events.flatMap(({ name, parameters }) =>
    parameters.map(
      (parameter) =>
        `if (event.eventName === '${name}') expectTypeOf(event.args.${parameter.name}).toEqualTypeOf<${TYPES[parameter.type][1]}>();`,
    ),
  );
  return [
    "import { expectTypeOf } from 'vitest';",
    "import { GAS, type Hash160, type RpcClient, type StackItem, getContract } from '@org/neo-sdk';",
    'declare const rpc: RpcClient;',
    `const manifest = ${text.trim()} as const;`,
    'const contract = getContract({ rpc, hash: GAS, abi: manifest });',
    ...uses,
    `for (const event of contract.events([])) { ${eventUses.join('\n')} }`,
  ].join('\n');
}

test('each manifest yields typed bindings that compile, and refuse a wrong argument', { timeout: 300_000 }, () => {
  const sources = new Map(files.map(([name, text]) => [`${root}test/${name}.ts`, programOf(text)]));
  const { options } = ts.parseJsonConfigFileContent(
    ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile).config,
    ts.sys,
    root,
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...sources.keys()], options, host);
  const problems = [...sources.keys()].flatMap((path) => {
    const file = program.getSourceFile(path);
    expect(file.text).toBe(sources.get(path));
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});
