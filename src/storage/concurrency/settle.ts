/** As `Promise.all`, but nothing is still running when it fails, so the caller can clean up. */
export async function settleAll<Result>(promises: Iterable<Promise<Result>>): Promise<Result[]> {
  const outcomes = await Promise.allSettled(promises);
  return outcomes.map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}

/** Visits the items, `concurrency` at a time, and stops at the first failure. */
export async function visitAll<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  concurrency: number,
  visit: (item: Item) => Promise<void>,
): Promise<void> {
  const shared = (async function* () {
    yield* items;
  })();
  const work = async (): Promise<void> => {
    for await (const item of shared) await visit(item);
  };
  await settleAll(Array.from({ length: concurrency }, work));
}

/** For a failure that changes nothing for the caller, such as that of a clean-up. */
export function ignoreFailure(): undefined {
  return undefined;
}
