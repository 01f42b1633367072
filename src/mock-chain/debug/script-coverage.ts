import { MAX_ITEM_BYTES } from '../../core/stack-item/item.js';
import type { FileCoverage } from './coverage-report.js';
import type { DebugInfo } from './debug-info.js';

/** Counts how often one script passes its probes: the start of each statement and of each function. */
export class ScriptCoverage {
  readonly totals: Float64Array;
  /** For each offset, its place in `totals`. Place 0 takes every other instruction, which saves the hook a branch. */
  readonly #probes: Uint32Array;

  constructor(readonly info: DebugInfo) {
    const offsets = new Set(
      info.methods.flatMap(({ start, sequencePoints }) => [start, ...sequencePoints.map(({ offset }) => offset)]),
    );
    this.#probes = new Uint32Array(MAX_ITEM_BYTES + 1);
    [...offsets].forEach((offset, index) => (this.#probes[offset] = index + 1));
    this.totals = new Float64Array(offsets.size + 1);
  }

  /** A per-instruction hook that counts into `counts`, which has the shape of `totals`. */
  counter(counts: Float64Array): (offset: number) => void {
    const probes = this.#probes;
    return (offset) => void counts[probes[offset]!]!++;
  }

  add(counts: Float64Array, factor: 1 | -1): void {
    for (let index = 0; index < counts.length; index++) this.totals[index]! += factor * counts[index]!;
  }

  /** A line counts as often as its busiest statement, so a loop's header is not counted once for each of its parts. */
  files(): FileCoverage[] {
    const hitsAt = (offset: number): number => this.totals[this.#probes[offset] ?? -1] ?? 0;
    return this.info.methods.flatMap(({ name, start, sequencePoints }) =>
      [...new Set(sequencePoints.map(({ file }) => file))].map((file) => {
        const lines = new Map<number, number>();
        for (const { line, offset } of sequencePoints.filter((point) => point.file === file)) {
          lines.set(line, Math.max(lines.get(line) ?? 0, hitsAt(offset)));
        }
        const [first] = sequencePoints;
        return {
          file,
          lines: Array.from(lines, ([line, hits]) => ({ line, hits })),
          functions: file === first!.file ? [{ name, line: first!.line, hits: hitsAt(start) }] : [],
        };
      }),
    );
  }
}
