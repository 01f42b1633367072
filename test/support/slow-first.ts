import { readFileSync } from 'node:fs';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Short files that take long, which Vitest would start last in a fresh clone, where it can go by size alone. */
const SLOW = /rough-network|example|coverage|kill|model|strict\.|replay|history|\/cli\//;

function rankOf({ moduleId, project }: TestSpecification) {
  // Later in a run, a file with a worker of its own would displace one that is warm.
  if (readFileSync(moduleId, 'utf8').includes('"ownWorker"')) return 0;
  return SLOW.test(moduleId.slice(project.config.root.length)) ? 1 : 2;
}

/** Keeps a run from ending with one core at work. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const ranks = new Map(files.map((file) => [file, rankOf(file)]));
    return (await super.sort(files)).sort((left, right) => ranks.get(left) - ranks.get(right));
  }
}
