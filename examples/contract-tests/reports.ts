import {
  type CoverageReport,
  checkGasReport,
  clearCoverage,
  clearGasReport,
  formatCoverage,
  formatGasReport,
  formatIstanbul,
  mergeCoverage,
  mergeGasReport,
} from '@org/neo-sdk/testing';
import istanbulCoverage, { type CoverageMapData } from 'istanbul-lib-coverage';
import istanbulReport from 'istanbul-lib-report';
import istanbulReports from 'istanbul-reports';

function writeHtml(coverage: CoverageReport): void {
  const coverageMap = istanbulCoverage.createCoverageMap(JSON.parse(formatIstanbul(coverage)) as CoverageMapData);
  istanbulReports.create('html').execute(istanbulReport.createContext({ dir: 'coverage/contracts/html', coverageMap }));
}

export async function setup(): Promise<void> {
  await clearCoverage();
  await clearGasReport();
}

/** Runs once, after every worker has closed its chains. */
export async function teardown(): Promise<void> {
  const [coverage, gas] = [await mergeCoverage(), await mergeGasReport()];
  console.log(`${formatCoverage(coverage)}\n\n${formatGasReport(gas)}`);
  writeHtml(coverage);
  try {
    await checkGasReport(gas, new URL('gas.json', import.meta.url), { update: process.env.UPDATE_GAS === '1' });
  } catch (error) {
    // Vitest prints an error of this step, but would still exit with 0.
    process.exitCode = 1;
    throw error;
  }
}
