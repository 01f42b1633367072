import { relative } from 'node:path';
import { clearCoverage, mergeCoverage } from '@org/neo-sdk/testing';

export async function setup(): Promise<void> {
  await clearCoverage();
}

/** Runs once, after every worker has closed its chains. It writes coverage/contracts/lcov.info. */
export async function teardown(): Promise<void> {
  for (const { file, lines } of await mergeCoverage()) {
    const unreached = lines.filter(({ hits }) => hits === 0).map(({ line }) => line);
    const summary = `${lines.length - unreached.length} of ${lines.length} lines`;
    console.log(`${relative('.', file)}: ${summary}; unreached: ${unreached.join(', ') || 'none'}`);
  }
}
