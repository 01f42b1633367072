import { backoff } from '../../core/backoff.js';
import { NeoError } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';

// Nodes cut a long history without a word, each in its own way, and any request may reach either kind:
// - neo-go gives the newest 1,000 transfers of a span, has pages, and can miss those at the very end of the span.
// - A C# node gives the oldest `MaxResults` in each direction, ignores pages, and leaves the end of the span out.
// So every request is one that both understand, and each answer is judged by itself.

const PAGE_SIZE = 1000;
/** How often to ask again for what only some of the nodes behind one URL can give. */
const MAX_ATTEMPTS = 8;

interface Dated {
  readonly direction: 'sent' | 'received';
  readonly timestamp: number;
}

/** Gives transfers newest first, for a start, an end, a page size and a page. */
export type Fetch<Transfer> = (params: readonly number[]) => Promise<readonly Transfer[]>;

/** Both ends are included. */
interface Ends {
  readonly since: number;
  readonly until: number;
}

interface Span extends Ends {
  /** How many transfers earlier answers showed at each time. A node that gives fewer is behind, or has cut them. */
  readonly known: ReadonlyMap<number, number>;
}

const truncated = (problem: string): NeoError => new NeoError('HISTORY_TRUNCATED', `${problem} Use another node.`);

const pastTheEnd = (until: number): number => Math.min(until + 1, Number.MAX_SAFE_INTEGER);

const going = <Transfer extends Dated>(direction: Dated['direction'], all: readonly Transfer[]): readonly Transfer[] =>
  all.filter((transfer) => transfer.direction === direction);

/** The transfers of the direction that has more, which is the one that a C# node may have cut. */
function longerList<Transfer extends Dated>(all: readonly Transfer[]): readonly Transfer[] {
  const sent = going('sent', all);
  return 2 * sent.length >= all.length ? sent : going('received', all);
}

function countByTime(transfers: readonly Dated[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const { timestamp } of transfers) counts.set(timestamp, (counts.get(timestamp) ?? 0) + 1);
  return counts;
}

function hasAllKnown(transfers: readonly Dated[], { known }: Span): boolean {
  const counts = countByTime(transfers);
  return [...known].every(([time, count]) => (counts.get(time) ?? 0) >= count);
}

/**
 * A C# node's limit is a setting that it does not tell. Asking for the end of the span again shows a cut. It is
 * `undefined` when that question reached a node which knows less.
 */
async function wasCut(
  fetch: Fetch<Dated>,
  transfers: readonly Dated[],
  { since, until }: Span,
): Promise<boolean | undefined> {
  const longest = longerList(transfers).length;
  if (longest < 2) return false;
  for (const list of [going('sent', transfers), going('received', transfers)]) {
    if (list.length < longest) continue;
    const { direction, timestamp: newest } = list[0]!;
    // If all are of one block, asking from that block on would give the same answer.
    const start = list.at(-1)!.timestamp === newest ? newest + 1 : newest;
    if (start > until || start <= since) continue;
    const inRest = ({ timestamp }: Dated): boolean => timestamp >= start && timestamp <= until;
    const rest = await fetch([start, pastTheEnd(until), PAGE_SIZE, 0]);
    const surplus = going(direction, rest).filter(inRest).length - list.filter(inRest).length;
    if (surplus !== 0) return surplus > 0 ? true : undefined;
  }
  return false;
}

/** The transfers of one crowded block: in one answer from a C# node if they fit, and else by neo-go's pages. */
async function readBlock<Transfer extends Dated>(fetch: Fetch<Transfer>, time: number): Promise<readonly Transfer[]> {
  const inBlock = ({ timestamp }: Transfer): boolean => timestamp === time;
  let transfers: Transfer[] = [];
  // With pages below 1,000, a longer answer can only be a C# node's.
  let size = PAGE_SIZE - 1;
  for (let misses = 0; misses < MAX_ATTEMPTS;) {
    const page = await fetch([time, pastTheEnd(time), size, transfers.length / size]);
    if (page.length > size) {
      if (longerList(page).length < PAGE_SIZE) return page.filter(inBlock);
      misses++;
    } else if (page.length === 0) {
      // The block ended with the last page, or this node lacks it. Pages of another size tell which.
      misses++;
      size--;
      transfers = [];
    } else {
      transfers.push(...page);
      if (page.length === size) misses = Math.min(misses, PAGE_SIZE - 1 - size);
      else if (transfers.length >= PAGE_SIZE) return transfers.filter(inBlock);
      else break;
    }
  }
  throw truncated(`The block of time ${time} has more transfers than this node gives.`);
}

/**
 * Whether a list that is all of one block is whole. Only an answer with a longer list can show that, so the block is
 * asked for together with the later ones up to `around.until`, or with the earlier ones.
 */
async function isBlockWhole(fetch: Fetch<Dated>, list: readonly Dated[], around: Ends): Promise<boolean> {
  const { direction, timestamp: time } = list[0]!;
  for (const { since, until } of [
    { ...around, since: time },
    { ...around, until: time },
  ]) {
    const wider = going(direction, await fetch([since, pastTheEnd(until), PAGE_SIZE, 0]));
    if (wider.length > list.length && countByTime(wider).get(time) === list.length) return true;
  }
  return false;
}

/** Every transfer from `since` to `until`, newest first. A span whose answer may have been cut is split in two. */
export async function* readSpans<Transfer extends Dated>(
  fetch: Fetch<Transfer>,
  whole: Ends,
  signal: AbortSignal | undefined,
): AsyncIterable<Transfer> {
  const spans: Span[] = [{ ...whole, known: new Map() }];
  /** The shortest list that seemed cut. That can also be the work of a new block, or of a node that is further on. */
  let shortestCut = PAGE_SIZE;
  /** The time of the last transfer given in each direction. */
  const lastGiven = { sent: Number.MAX_SAFE_INTEGER, received: Number.MAX_SAFE_INTEGER };
  const hasWholeBlocks = async (transfers: readonly Transfer[]): Promise<boolean> => {
    for (const direction of ['sent', 'received'] as const) {
      const list = going(direction, transfers);
      if (list.length < shortestCut || countByTime(list).size > 1) continue;
      if (!(await isBlockWhole(fetch, list, { since: whole.since, until: lastGiven[direction] }))) return false;
    }
    return true;
  };
  let misses = 0;
  while (spans.length > 0) {
    const span = spans.pop()!;
    const { since, until } = span;
    const answer = await fetch([since, pastTheEnd(until), PAGE_SIZE, 0]);
    const transfers = answer.filter(({ timestamp }) => timestamp >= since && timestamp <= until);
    const isCut = answer.length >= PAGE_SIZE || (await wasCut(fetch, transfers, span));
    if (isCut && since < until) {
      if (answer.length < PAGE_SIZE) shortestCut = Math.min(shortestCut, longerList(transfers).length);
      spans.push(...halvesOf(span, transfers));
    } else if (isCut) {
      yield* await readBlock(fetch, since);
    } else if (isCut === false && hasAllKnown(transfers, span) && (await hasWholeBlocks(transfers))) {
      misses = 0;
      for (const { direction, timestamp } of transfers) lastGiven[direction] = timestamp;
      yield* transfers;
    } else if (misses < MAX_ATTEMPTS) {
      await sleep(backoff(misses, { first: 10, longest: 500 }), signal);
      misses++;
      spans.push(span);
    } else {
      throw truncated(`The node may not give all the transfers from time ${since} to ${until}.`);
    }
  }
}

/** The older half comes first. It ends with a known transfer, so a node that lags cannot pass it off as whole. */
function halvesOf({ since, until, known }: Span, transfers: readonly Dated[]): Span[] {
  const seen = transfers.map(({ timestamp }) => timestamp);
  const middle = Math.max(since, Math.min(seen[seen.length >> 1] ?? until, until - 1));
  const counts = countByTime(transfers);
  for (const [time, count] of known) counts.set(time, Math.max(count, counts.get(time) ?? 0));
  const half = (since: number, until: number): Span => ({
    since,
    until,
    known: new Map([...counts].filter(([time]) => time >= since && time <= until)),
  });
  // A block that fills the answer gets a span of its own.
  if (seen[0] === seen.at(-1) && seen[0] === middle && middle > since) {
    return [half(since, middle - 1), half(middle, middle), half(middle + 1, until)];
  }
  return [half(since, middle), half(middle + 1, until)];
}
