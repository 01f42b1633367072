import { onTestFinished } from 'vitest';
import { temporaryFolder } from './run.js';

/** A folder that goes with the test. */
export async function scratchFolder() {
  const { path, remove } = await temporaryFolder();
  onTestFinished(remove);
  return path;
}
