import { join } from 'node:path';
import * as json from '../../core/json/values.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { formatIstanbul, formatLcov } from './coverage-formats.js';
import { type BranchCoverage, type CoverageReport, type FileCoverage, combineCoverage } from './coverage-report.js';
import { ReportParts, writeWhole } from './report-folder.js';

export const DEFAULT_COVERAGE_FOLDER = 'coverage/contracts';

const counted = { line: json.integer, hits: json.integer };
const branchJson = json.object<BranchCoverage>({
  line: json.integer,
  index: json.integer,
  ways: json.array(
    json.object<BranchCoverage['ways'][number]>({ to: json.optional(json.integer), hits: json.integer }),
  ),
});

export const coverageParts = new ReportParts<CoverageReport>(
  { prefix: 'chain', purpose: 'coverage', errorCode: 'COVERAGE_FOLDER' },
  json.array(
    json.object<FileCoverage>({
      file: json.string,
      lines: json.array(json.object(counted)),
      functions: json.array(json.object({ name: json.string, ...counted })),
      branches: json.optional(json.array(branchJson)),
    }),
  ),
);

/** Removes what the chains of an earlier run saved. Other files stay. */
export async function clearCoverage(folder: string = DEFAULT_COVERAGE_FOLDER): Promise<void> {
  await coverageParts.clear(folder);
}

/** Options of `mergeCoverage`. */
export interface MergeCoverageOptions {
  /** Which source files to report, as for leaving out a library. All unless given. */
  readonly include?: (file: string) => boolean;
}

const MERGE_OPTIONS: OptionNames<MergeCoverageOptions> = { include: true };

/**
 * Adds up what every closed chain saved, in any process. It writes the sum into the same folder, as `lcov.info` and as
 * Istanbul's `coverage-final.json`.
 */
export async function mergeCoverage(
  folder: string = DEFAULT_COVERAGE_FOLDER,
  options: MergeCoverageOptions = {},
): Promise<CoverageReport> {
  const { include = () => true } = requireKnownOptions(options, MERGE_OPTIONS, 'mergeCoverage()');
  const report = await coverageParts.merge(folder, [], (sum, part) =>
    combineCoverage([...sum, ...part.filter(({ file }) => include(file))]),
  );
  await coverageParts.inFolder(folder, async () => {
    await writeWhole(join(folder, 'lcov.info'), formatLcov(report));
    await writeWhole(join(folder, 'coverage-final.json'), formatIstanbul(report));
  });
  return report;
}
