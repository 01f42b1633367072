import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InvalidInputError, NeoError, messageOf, quote } from '../../core/errors.js';
import { stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { showGas, showName } from './display.js';
import { type GasReport, type MethodGas, combineGas, keyOfMethod, meanOf } from './gas-report.js';
import { ReportParts, readJsonFile, writeWhole } from './report-folder.js';

export const DEFAULT_GAS_FOLDER = 'coverage/gas';

const methodJson = json.object<MethodGas>({
  contractName: json.string,
  method: json.string,
  parameterCount: json.integer,
  calls: json.integer,
  min: json.bigint,
  max: json.bigint,
  total: json.bigint,
});
const reportJson = json.array(methodJson);

export const gasParts = new ReportParts<GasReport>(
  { prefix: 'gas', purpose: 'the gas report', errorCode: 'GAS_REPORT_FOLDER' },
  reportJson,
);

/** Removes the gas costs that the chains of an earlier run saved. Other files stay. */
export async function clearGasReport(folder: string = DEFAULT_GAS_FOLDER): Promise<void> {
  await gasParts.clear(folder);
}

/** Adds up the gas costs that every closed chain saved, in any process. */
export async function mergeGasReport(folder: string = DEFAULT_GAS_FOLDER): Promise<GasReport> {
  return gasParts.merge(folder, [], (sum, part) => combineGas([...sum, ...part]));
}

/** Options of `checkGasReport`. */
export interface CheckGasOptions {
  /** By how many percent a cost may grow. 0 unless given. */
  readonly tolerance?: number | undefined;
  /** Writes the report as the new baseline, and compares nothing. */
  readonly update?: boolean | undefined;
}

const CHECK_OPTIONS: OptionNames<CheckGasOptions> = { tolerance: true, update: true };

async function readBaseline(path: string): Promise<GasReport> {
  try {
    return await readJsonFile(path, reportJson);
  } catch (cause) {
    if (cause instanceof NeoError) throw cause;
    const problem = `Cannot read the gas baseline ${path}: ${messageOf(cause)}`;
    throw new InvalidInputError(`${problem}. To write it, pass update: true.`, { cause });
  }
}

/** One method a line, so that a diff shows which of them changed. */
async function writeBaseline(path: string, report: GasReport): Promise<void> {
  const lines = report.map((entry) => `  ${stringifyJson(methodJson.write(entry))}`);
  await gasParts.inFolder(dirname(path), () => writeWhole(path, `[\n${lines.join(',\n')}\n]\n`));
}

function growthOf(now: MethodGas, before: MethodGas, tolerance: number): string[] {
  const figures: [string, bigint, bigint][] = [['highest', before.max, now.max]];
  // With another number of calls the tests have changed, and these two move without any change in the contract.
  if (now.calls === before.calls) figures.push(['lowest', before.min, now.min], ['mean', meanOf(before), meanOf(now)]);
  const grown = figures.find(([, was, is]) => Number(is - was) * 100 > Number(was) * tolerance);
  if (grown === undefined) return [];
  const [figure, was, is] = grown;
  const name = `${showName(now.contractName)}.${showName(now.method)}`;
  return [`  ${name}: the ${figure} cost was ${showGas(was)} GAS, and is ${showGas(is)} GAS`];
}

/**
 * Throws `GAS_INCREASED` when a method costs more than in the baseline, which is a file to keep under version control.
 * A method that only one of them has is passed over.
 *
 * @example
 * ```ts
 * await checkGasReport(await mergeGasReport(), 'gas.json', { update: process.env.UPDATE_GAS === '1' });
 * ```
 */
export async function checkGasReport(
  report: GasReport,
  baseline: string | URL,
  options: CheckGasOptions = {},
): Promise<void> {
  const { tolerance = 0, update = false } = requireKnownOptions(options, CHECK_OPTIONS, 'checkGasReport()');
  if (!(Number.isFinite(tolerance) && tolerance >= 0)) {
    throw new InvalidInputError(`tolerance must be a number of percent, from 0, not ${quote(tolerance)}.`);
  }
  if (!(report?.length > 0)) {
    throw new InvalidInputError('The gas report is empty. Create the chains with gasReport, and close them first.');
  }
  const path = typeof baseline === 'string' ? resolve(baseline) : fileURLToPath(baseline);
  if (update) return writeBaseline(path, report);
  const earlier = new Map((await readBaseline(path)).map((entry) => [keyOfMethod(entry), entry]));
  if (!report.some((entry) => earlier.has(keyOfMethod(entry)))) {
    throw new InvalidInputError(`The gas baseline ${path} has none of the methods that were called.`);
  }
  const increases = report.flatMap((entry) => {
    const before = earlier.get(keyOfMethod(entry));
    return before === undefined ? [] : growthOf(entry, before, tolerance);
  });
  if (increases.length === 0) return;
  const advice = 'If that is intended, pass update: true to write the baseline again.';
  throw new NeoError('GAS_INCREASED', [`Costs have grown since ${path} was written:`, ...increases, advice].join('\n'));
}
