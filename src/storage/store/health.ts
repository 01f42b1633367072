import { canBeCoded } from '../erasure/parts.js';
import type { Copy, ObjectRecord } from '../metabase/record.js';
import { isClaim } from '../stored-object.js';
import type { Store } from './store.js';
import type { Volume } from './volume.js';

// Whether an object has the files that it should, as far as the metabase can tell.

export function writableShards({ volumes }: Store): Volume[] {
  return volumes.filter(({ takesObjects, isCache }) => takesObjects && !isCache);
}

export function presentCopies(store: Store, { copies }: ObjectRecord): Copy[] {
  return copies.filter(({ slot }) => store.volume(slot).isPresent);
}

/** For each rule that the copies follow: how many of its parts they hold, and on how many trees. */
function partSets(copies: readonly Copy[]): { data: number; total: number; parts: number; trees: number }[] {
  const rules = new Map(copies.flatMap(({ part }) => (part ? [[`${part.data}/${part.parity}`, part] as const] : [])));
  return [...rules.values()].map(({ data, parity }) => {
    const alike = copies.filter(({ part }) => part?.data === data && part.parity === parity);
    const parts = new Set(alike.map(({ part }) => part!.index)).size;
    return { data, total: data + parity, parts, trees: new Set(alike.map(({ slot }) => slot)).size };
  });
}

/** Whether these files, if they are sound, give the payload. */
export function isEnough(copies: readonly Copy[]): boolean {
  return copies.some(({ part }) => part === undefined) || partSets(copies).some(({ data, parts }) => parts >= data);
}

/** Says so if these are fewer files than would let their object survive the losses that it should. */
export function shortfallOf({ erasure }: Store, copies: readonly Copy[]): string | undefined {
  if (copies.some(({ cached }) => cached)) return undefined;
  const [whole, needed] = [copies.filter(({ part }) => part === undefined).length, 1 + (erasure?.parity ?? 0)];
  if (whole >= needed) return undefined;
  const sets = partSets(copies).map(({ total, parts, trees }) => ({ total, has: Math.min(parts, trees) }));
  if (sets.some(({ total, has }) => has === total)) return undefined;
  const last = sets.at(-1);
  return last ? `${last.has} of its ${last.total} parts` : `${whole} of its ${needed} copies`;
}

/** The shards that a payload is spread over in good times: too few for the rule's parts get whole copies. */
export function fullWidth({ erasure, volumes }: Store): number {
  if (erasure === undefined) return 1;
  const parts = erasure.data + erasure.parity;
  return volumes.filter(({ isCache }) => !isCache).length >= parts ? parts : 1 + erasure.parity;
}

/** Whether writing the object anew would leave it better placed. */
export function needsHealing(store: Store, record: ObjectRecord): boolean {
  const copies = presentCopies(store, record);
  if (copies.some(({ cached }) => cached) || !isEnough(copies)) return false;
  if (isClaim(record.header)) return writableShards(store).some(({ slot }) => !copies.some((c) => c.slot === slot));
  if (shortfallOf(store, copies) !== undefined) return true;
  const rule = store.erasure;
  const coded = partSets(copies).find(({ total, parts, trees }) => Math.min(parts, trees) === total);
  if (!coded && rule && canBeCoded(record.header) && fullWidth(store) === rule.data + rule.parity) return true;
  // What a crash, or a shard that has come back, has left beside the files that count.
  const removable = copies.filter(({ slot }) => store.volume(slot).isWritable).length;
  return rule !== undefined && removable > (coded?.total ?? 1 + rule.parity);
}
