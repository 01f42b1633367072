import { Actor, GAS, hash160, hashScript } from '@org/neo-sdk';
import { formatCoverage, formatIstanbul, formatLcov, mergeCoverage, parseDebugInfo } from '@org/neo-sdk/testing';
import libCoverage from 'istanbul-lib-coverage';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../support/scratch-folder.js';
import { ONE_GAS, readVault, start } from '../mock-chain/scene.js';
import { assemble } from '../vm/assembly.js';
import { withGrades } from './grades.js';

const waysByLine = ({ branches }) =>
  Object.fromEntries(branches.map(({ line, ways }) => [line, ways.map(({ hits }) => hits)]));

async function graded(options?) {
  const scene = await withGrades(options);
  for (const score of [95, 70, 60]) await scene.run(scene.alice, scene.call('grade', score));
  await scene.rpc.read(scene.call('passed', [10, 60, 70]));
  return scene;
}

test("a Python contract's choices are branches, and the compiler's own jumps are not", async () => {
  const [file] = (await graded()).chain.coverage.report();
  expect(waysByLine(file)).toEqual({
    7: [0, 3],
    9: [1, 2],
    11: [2, 0],
    21: [3, 1],
    22: [1, 2],
    31: [0, 0],
    34: [0, 0],
    47: [0, 0],
  });
});

test("a Go contract's choices are branches, and the inlined library's are not", async () => {
  const { chain } = await start();
  await chain.deploy(await readVault(), { data: 1 });
  // neo-go marks no statement at `if value == nil` on line 25, so that choice goes to the one before it.
  expect(chain.coverage.report()[0].branches.map(({ line }) => line)).toEqual([24, 45, 56, 59]);
});

test('branches reach the table, LCOV and Istanbul, summed over chains', async () => {
  const coverage = await scratchFolder();
  for (const { chain } of [await graded({ coverage }), await graded({ coverage })]) await chain.close();
  const report = await mergeCoverage(coverage);
  expect(formatCoverage(report).split('\n')[1]).toMatch(
    /grades\.py +12\/31 +38% +8\/16 +50% +2\/6 +33% +8, 14, 30-60, 7->8, 11->14$/,
  );
  expect(formatLcov(report)).toContain('BRDA:9,0,0,2\nBRDA:9,0,1,4\n');
  expect(formatLcov(report)).toContain('BRDA:47,0,0,-\nBRDA:47,0,1,-\nBRF:16\nBRH:8\n');
  const map = libCoverage.createCoverageMap(JSON.parse(formatIstanbul(report)));
  map.merge(JSON.parse(formatIstanbul(report)));
  expect(map.getCoverageSummary().toJSON()).toMatchObject({
    lines: { total: 31, covered: 12 },
    branches: { total: 16, covered: 8 },
    functions: { total: 6, covered: 2 },
  });
  expect(map.fileCoverageFor(report[0].file).getLineCoverage()[12]).toBe(8);
  await expect(mergeCoverage(coverage, { exclude: () => true } as never)).rejects.toThrow('no option "exclude"');
});

describe("Bob's refused call does not cancel Alice's equal one", () => {
  async function scene(options?) {
    const { chain, rpc, alice, bob } = await start(options);
    const contract = await chain.deploy(await readVault(), { data: hash160(GAS) });
    chain.coverage.enabled = true;
    const withdraw = { contract, method: 'withdraw', args: [hash160(alice.address)] };
    return {
      chain,
      asAlice: (settings?) => new Actor(rpc, alice).send(withdraw, settings),
      asBob: () => expect(new Actor(rpc, bob).send(withdraw)).rejects.toThrow('not the owner'),
      hits: () =>
        [56, 57, 62].map((wanted) => chain.coverage.report()[0].lines.find(({ line }) => line === wanted).hits),
    };
  }

  test('while it is pending', async () => {
    const { chain, asAlice, asBob, hits } = await scene({ autoMine: false });
    await asAlice();
    await asBob();
    await chain.mine();
    expect(hits()).toEqual([2, 1, 1]);
  });

  test('when it is sent with its own system fee', async () => {
    const { asAlice, asBob, hits } = await scene();
    await asBob();
    await asAlice({ systemFee: ONE_GAS });
    expect(hits()).toEqual([2, 1, 1]);
  });
});

describe('debug info of the C# compiler', () => {
  // As nccs 3.8 lays out `if (Runtime.CallingScriptHash == null)`: the library's point comes first.
  const script = assemble('PUSH1 DROP ABORT ISNULL RET');
  const text = JSON.stringify({
    hash: `0x${'ab'.repeat(20)}`,
    'document-root': '/src/guard',
    documents: ['Guard.cs', '../../.nuget/packages/neo.smartcontract.framework/3.8.1/src/Services/Runtime.cs'],
    methods: [
      {
        name: 'Guard,Check',
        range: '0-4',
        'sequence-points': ['0[0]7:9-7:20', '2[1]54:14-54:60', '3[0]8:13-8:50', '4[0]9:5-9:6'],
      },
    ],
  });
  const manifest = (name: string) =>
    JSON.stringify({ name, abi: { methods: [{ name: 'check', offset: 0, parameters: [], returntype: 'Void' }] } });
  const guard = { nef: { compiler: 'test', source: '', tokens: [], script }, manifest: manifest('Guard') };

  test("names the user's file and line, and not the framework's", async () => {
    const { chain, rpc } = await start();
    const contract = await chain.deploy({ ...guard, debugInfo: parseDebugInfo(text) });
    await rpc.invokeFunction({ contract, method: 'check' });
    expect(chain.lastFault.frames[0].source).toEqual({ file: '/src/guard/Guard.cs', line: 8, column: 13 });
    expect(chain.coverage.report().map(({ file }) => file)).toEqual(['/src/guard/Guard.cs']);
  });

  test.each(['before', 'after'])(
    'with the hash from before the optimizer can be added %s the deployment',
    async (when) => {
      const { chain, rpc } = await start();
      chain.coverage.enabled = true;
      const info = parseDebugInfo(text);
      expect(info.scriptHash).not.toBe(hashScript(script));
      if (when === 'before') chain.addDebugInfo(info);
      const other = await chain.deploy({
        nef: { ...guard.nef, script: assemble(1000n, 'ABORT RET') },
        manifest: manifest('Other'),
      });
      const contract = await chain.deploy(guard);
      if (when === 'after') chain.addDebugInfo(info);
      await rpc.invokeFunction({ contract: other, method: 'check' });
      expect(chain.lastFault.frames[0].source).toBeUndefined();
      await rpc.invokeFunction({ contract, method: 'check' });
      expect(chain.lastFault.frames[0].source.line).toBe(8);
      expect(chain.coverage.report()[0].lines.map(({ hits }) => hits)).toEqual([1, 1, 0]);
    },
  );
});
