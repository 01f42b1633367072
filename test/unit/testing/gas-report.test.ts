import { readFile, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  checkGasReport,
  clearGasReport,
  defineContract,
  formatGasReport,
  mergeGasReport,
  neoMatchers,
} from '@org/neo-sdk/testing';
import { afterAll, describe, expect, test } from 'vitest';
import { fuzz } from '../../support/fuzz.js';
import { temporaryFolder } from '../../support/run.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { start } from '../mock-chain/scene.js';

/** PUSH and Runtime.BurnGas, at neo-go's prices of 1 and 16 units of 30 datoshi. */
const OVERHEAD = 17n * 30n;

const stove = defineContract({
  name: 'Stove',
  methods: {
    burn: {
      parameters: { amount: 'Integer' },
      run(runtime, { amount }) {
        runtime.burnGas(amount);
        if (amount === 13n) runtime.abort('unlucky');
      },
    },
  },
});

async function burning(gasReport: string, amounts: bigint[]) {
  const { chain, run, rpc, alice } = await start({ gasReport });
  const contract = await chain.deploy(stove);
  const burn = (amount: bigint) => ({ contract, method: 'burn', args: [amount] });
  for (const amount of amounts) await run(alice, burn(amount)).catch(() => undefined);
  return { chain, rpc, burn };
}

const entry = (calls: number, min: bigint, max: bigint, total: bigint) => ({
  contractName: 'Stove',
  method: 'burn',
  parameterCount: 1,
  calls,
  min,
  max,
  total,
});

test('each call that halts counts once, over all chains, until the folder is cleared', async () => {
  const folder = await scratchFolder();
  const [first, second] = [await burning(folder, [1000n, 13n, 5000n]), await burning(folder, [300n])];
  await second.rpc.invokeFunction(second.burn(700n));
  second.chain.gas.enabled = false;
  await second.rpc.invokeFunction(second.burn(1n));
  for (const { chain } of [first, second]) await chain.close();
  const report = await mergeGasReport(folder);
  expect(report.filter(({ contractName }) => contractName !== 'GasToken')).toEqual([
    expect.objectContaining({ contractName: 'ContractManagement', method: 'deploy', calls: 2 }),
    entry(4, 300n + OVERHEAD, 5000n + OVERHEAD, 7000n + 4n * OVERHEAD),
  ]);
  expect(formatGasReport(report).split('\n').at(-1)).toMatch(/^Stove +burn +4 +0\.00000810 +0\.00002260 +0\.00005510$/);
  await clearGasReport(folder);
  expect(await readdir(folder)).toEqual([]);
});

test('toCostAtMost fails one fraction above its limit', async () => {
  const { rpc, burn } = await burning(await scratchFolder(), []);
  const outcome = await rpc.invokeFunction(burn(1000n));
  expect((await neoMatchers.toCostAtMost(outcome, outcome.gasConsumed)).pass).toBe(true);
  const { pass, message } = await neoMatchers.toCostAtMost(outcome, outcome.gasConsumed - 1n);
  expect([pass, message()]).toEqual([
    false,
    expect.stringMatching(/^Expected it to cost at most 0\.\d+ GAS, but it cost/),
  ]);
  await expect(neoMatchers.toCostAtMost(rpc.invokeFunction(burn(13n)), 10n ** 9n)).rejects.toThrow('halt first');
});

describe('a baseline', async () => {
  const { path: folder, remove } = await temporaryFolder();
  afterAll(remove);
  const baseline = join(folder, 'costs', 'gas.json');
  const known = entry(3, 100n, 300n, 600n);
  const added = { ...entry(1, 900n, 900n, 900n), method: 'new' };
  await checkGasReport([known], baseline, { update: true });

  test.each([
    ['the same costs', known, 0],
    ['lower costs', entry(3, 90n, 290n, 570n), 0],
    ['growth within the tolerance', entry(3, 110n, 330n, 660n), 10],
    ['a run without the cheapest test', entry(2, 200n, 300n, 500n), 0],
  ])('lets pass a new method, and %s', async (_name, now, tolerance) => {
    await expect(checkGasReport([now, added], baseline, { tolerance })).resolves.toBeUndefined();
  });

  test.each([
    [entry(4, 100n, 301n, 901n), 0, 'Stove.burn: the highest cost was 0.000003 GAS, and is 0.00000301 GAS'],
    [entry(3, 101n, 300n, 601n), 0, 'the lowest cost'],
    [entry(3, 100n, 300n, 630n), 0, 'the mean cost'],
    [entry(3, 100n, 331n, 631n), 10, 'the highest cost'],
  ])('fails a cost that has grown, case %#', async (now, tolerance, text) => {
    const failure = { code: 'GAS_INCREASED', message: expect.stringContaining(text) };
    await expect(checkGasReport([now], baseline, { tolerance })).rejects.toMatchObject(failure);
  });

  test('is never passed for want of something to compare', async () => {
    await expect(checkGasReport([known], join(folder, 'absent.json'))).rejects.toThrow(
      'To write it, pass update: true',
    );
    await expect(checkGasReport([added], baseline)).rejects.toThrow('has none of the methods');
    await expect(checkGasReport([], baseline)).rejects.toThrow('The gas report is empty');
    await expect(checkGasReport([known], baseline, { tolerance: NaN })).rejects.toThrow('tolerance must be');
    await expect(checkGasReport([known], baseline, { tolerence: 5 } as never)).rejects.toThrow('no option');
  });

  fuzz('a gas baseline', [await readFile(baseline)], async (bytes) => {
    await writeFile(join(folder, 'mutated.json'), bytes);
    await checkGasReport([known], join(folder, 'mutated.json'));
  });
});
