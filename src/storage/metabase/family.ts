import { PART_INDEX_ATTRIBUTE } from '../erasure/parts.js';
import { type Key, siblingKey } from '../key.js';
import { type Metabase, chainOf } from './metabase.js';
import type { ObjectRecord } from './record.js';
import { type StoreView, isDead, stateOf } from './states.js';

// How the parts of a split object hang together. Each names the one before it, and the last names the parent, so the
// link is never needed.

/** The objects that name one parent. */
export interface Children {
  readonly links: ObjectRecord[];
  readonly lastParts: ObjectRecord[];
  /** Erasure-coded by a NeoFS node. */
  readonly codedParts: ObjectRecord[];
}

export function childrenOf(metabase: Metabase, parent: Key): Children {
  const children: Children = { links: [], lastParts: [], codedParts: [] };
  for (const key of metabase.children(parent)) {
    const record = metabase.record(key)!;
    const { type, split, attributes } = record.header;
    if (type === 'LINK' || split?.children?.length) children.links.push(record);
    else if (attributes.has(PART_INDEX_ATTRIBUTE)) children.codedParts.push(record);
    else children.lastParts.push(record);
  }
  return children;
}

/** From the earliest part that can be reached to `last`. There is no cycle, since each ID hashes the one before. */
export function chainEndingIn(metabase: Metabase, last: ObjectRecord): ObjectRecord[] {
  const chain = [];
  for (let part: ObjectRecord | undefined = last; part !== undefined;) {
    chain.push(part);
    const previous: string | undefined = part.header.split?.previous;
    part = previous === undefined ? undefined : metabase.record(siblingKey(last.key, previous));
  }
  return chain.reverse();
}

function partKeysOf(metabase: Metabase, parent: Key): Key[] {
  return childrenOf(metabase, parent).lastParts.flatMap((last) => chainEndingIn(metabase, last).map(({ key }) => key));
}

/**
 * What goes when `key` does, in steps. Each step must be done before the next: the objects that name the parent go
 * last, for without them nothing says that the other parts are dead. Parts that a living object shares are kept.
 */
export function removalSteps(view: StoreView, key: Key, depth = 0): Key[][] {
  const { metabase } = view;
  const children = depth > 2 ? [] : metabase.children(key);
  if (children.length === 0) return [[key]];
  const parts = new Set<Key>();
  for (const chain of new Set(children.flatMap((child) => chainOf(child, metabase.record(child)!.header) ?? []))) {
    const living = metabase
      .chainParents(chain)
      .filter((parent) => !isDead(stateOf(view, parent, metabase.record(parent)?.header)));
    const members = new Set(metabase.chainMembers(chain));
    const shared = new Set(living.flatMap((parent) => partKeysOf(metabase, parent)));
    for (const part of living.length === 0 ? members : partKeysOf(metabase, key)) {
      if (members.has(part) && !shared.has(part) && !children.includes(part)) parts.add(part);
    }
  }
  const withOwnParts = (keys: Iterable<Key>): Key[] =>
    [...keys].flatMap((each) => removalSteps(view, each, depth + 1).flat());
  return [withOwnParts(parts), [...withOwnParts(children), key]];
}
