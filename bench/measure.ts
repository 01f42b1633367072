/** One line of the report. */
export interface Row {
  work: string;
  /** The peer or limit that it stands beside. */
  beside: string;
  unit: string;
  ours: number;
  theirs: number;
  /** Ours over theirs, in that unit. A row without one only gives context. */
  target?: { atLeast: number } | { atMost: number };
}

/** A group is a module of `groups/` whose default export measures its rows. */
export type Group = () => AsyncIterable<Row>;

export function median(values: number[]) {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

type Sample = () => number | Promise<number>;

/** The median of each side's figure. The sides take turns, after a warm-up, so that drift falls on both. */
export async function interleaved(ours: Sample, theirs: Sample, rounds = 7) {
  const figures = { ours: [], theirs: [] };
  for (let round = -1; round < rounds; round++) {
    const turns = [['ours', ours] as const, ['theirs', theirs] as const];
    for (const [side, sample] of round % 2 === 0 ? turns : turns.reverse()) {
      const figure = await sample();
      if (round >= 0) figures[side].push(figure);
    }
  }
  return { ours: median(figures.ours), theirs: median(figures.theirs) };
}

/** The milliseconds that one run of `work` takes. */
export const milliseconds = (work: () => unknown) => async () => {
  const start = performance.now();
  await work();
  return performance.now() - start;
};

/** How often `work` runs in a second, one run after the other. */
export const perSecond =
  (work: (index: number) => unknown, duration = 300) =>
  async () => {
    const start = performance.now();
    let count = 0;
    while (performance.now() - start < duration) {
      for (const end = count + 16; count < end; count++) {
        const result = work(count);
        if (result instanceof Promise) await result;
      }
    }
    return (count * 1000) / (performance.now() - start);
  };
