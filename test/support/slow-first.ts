import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Short files that take long, which Vitest would start last in a fresh clone, where it can go by size alone. */
const SLOW = /shortages|rough-network|example|coverage|kill|model|strict\.|replay|history|\/cli\//;

/** Keeps a run from ending with one core at work. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    const isSlow = ({ moduleId, project }) => SLOW.test(moduleId.slice(project.config.root.length));
    return [...sorted.filter(isSlow), ...sorted.filter((file) => !isSlow(file))];
  }
}
