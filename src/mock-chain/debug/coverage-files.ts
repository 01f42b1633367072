import { randomUUID } from 'node:crypto';
import { mkdir, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { NeoError, messageOf } from '../../core/errors.js';
import { parseJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type CoverageReport, type FileCoverage, combineCoverage } from './coverage-report.js';

export const DEFAULT_COVERAGE_FOLDER = 'coverage/contracts';
const PART_NAME = /^chain-[0-9a-f-]{36}\.json$/;

const counted = { line: json.integer, hits: json.integer };
const partJson = json.array(
  json.object<FileCoverage>({
    file: json.string,
    lines: json.array(json.object(counted)),
    functions: json.array(json.object({ name: json.string, ...counted })),
  }),
);

async function inFolder<Result>(folder: string, work: () => Promise<Result>): Promise<Result> {
  try {
    await mkdir(folder, { recursive: true });
    return await work();
  } catch (cause) {
    if (cause instanceof NeoError) throw cause;
    throw new NeoError('COVERAGE_FOLDER', `Cannot use ${folder} for coverage: ${messageOf(cause)}`, { cause });
  }
}

const partsIn = async (folder: string): Promise<string[]> =>
  (await readdir(folder)).filter((name) => PART_NAME.test(name)).map((name) => join(folder, name));

/** Each chain writes a file of its own, so parallel workers need no lock. */
export async function saveCoveragePart(folder: string, report: CoverageReport): Promise<void> {
  const path = join(folder, `chain-${randomUUID()}.json`);
  await inFolder(folder, async () => {
    await writeFile(`${path}.tmp`, JSON.stringify(report));
    await rename(`${path}.tmp`, path);
  });
}

function functionRecords(entry: FileCoverage): string[] {
  // LCOV knows a function by its name alone, which overloads share.
  const functions = entry.functions.map((each) => {
    const overloaded = entry.functions.some((other) => other !== each && other.name === each.name);
    return overloaded ? { ...each, name: `${each.name}@${each.line}` } : each;
  });
  return [
    ...functions.map(({ name, line }) => `FN:${line},${name}`),
    ...functions.map(({ name, hits }) => `FNDA:${hits},${name}`),
    `FNF:${functions.length}`,
    `FNH:${functions.filter(({ hits }) => hits > 0).length}`,
  ];
}

/** A report as an LCOV tracefile. */
export function formatLcov(report: CoverageReport): string {
  const records = report.flatMap((entry) => [
    'TN:',
    `SF:${entry.file}`,
    ...functionRecords(entry),
    ...entry.lines.map(({ line, hits }) => `DA:${line},${hits}`),
    `LF:${entry.lines.length}`,
    `LH:${entry.lines.filter(({ hits }) => hits > 0).length}`,
    'end_of_record',
  ]);
  // The format has no escapes, and a line break in a name would start a record.
  return records.map((record) => `${record.replace(/[\r\n]/g, ' ')}\n`).join('');
}

/** Removes what the chains of an earlier run saved. Other files stay. */
export async function clearCoverage(folder: string = DEFAULT_COVERAGE_FOLDER): Promise<void> {
  await inFolder(folder, async () => Promise.all((await partsIn(folder)).map((path) => rm(path, { force: true }))));
}

/** Options of `mergeCoverage`. */
export interface MergeCoverageOptions {
  /** Which source files to report, as for leaving out a library. All unless given. */
  readonly include?: (file: string) => boolean;
}

/** Adds up what every closed chain saved, in any process, and writes it to `lcov.info` in the same folder. */
export async function mergeCoverage(
  folder: string = DEFAULT_COVERAGE_FOLDER,
  { include = () => true }: MergeCoverageOptions = {},
): Promise<CoverageReport> {
  return inFolder(folder, async () => {
    let report: CoverageReport = [];
    for (const path of await partsIn(folder)) {
      const part = json.readJson(partJson, parseJson(await readFile(path), path), path);
      report = combineCoverage([...report, ...part.filter(({ file }) => include(file))]);
    }
    await writeFile(join(folder, 'lcov.info'), formatLcov(report));
    return report;
  });
}
