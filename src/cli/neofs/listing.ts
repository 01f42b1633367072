import { listerOf } from '../../neofs/client/listing.js';
import { contextOf } from '../../neofs/client/open-client.js';
import { AGE_ATTRIBUTES, newestFirst, withoutLeadingSlash } from '../../neofs/model/newest.js';
import { ROOT_FILTER, type SearchHit } from '../../neofs/model/search.js';
import type { FsConnection } from '../actions/connect-fs.js';
import { nameOf } from './location.js';

export const SIZE_KEY = '$Object:payloadLength';

export interface Listed {
  readonly name: string | undefined;
  readonly hit: SearchHit;
  readonly isNewest: boolean;
}

/** The objects at or under a path, by name, and the newest of each name first. Those with no name come last. */
export async function listObjects({ fs, signal }: FsConnection, container: string, path = ''): Promise<Listed[]> {
  const wanted = withoutLeadingSlash(path).replace(/\/$/, '');
  const attributes = ['FilePath', 'FileName', SIZE_KEY, ...AGE_ATTRIBUTES];
  const versions = new Map<string, SearchHit[]>();
  const unnamed: Listed[] = [];
  const hits = contextOf(fs).stream({ signal }, 'Listing', (call) =>
    listerOf(call, container)([{ key: ROOT_FILTER }], attributes),
  );
  for await (const hit of hits) {
    const name = withoutLeadingSlash(nameOf(hit.attributes) ?? '');
    if (wanted !== '' && name !== wanted && !name.startsWith(`${wanted}/`)) continue;
    if (name === '') unnamed.push({ name: undefined, hit, isNewest: true });
    else if (versions.has(name)) versions.get(name)!.push(hit);
    else versions.set(name, [hit]);
  }
  const named = [...versions.keys()].sort().flatMap((name) => {
    return versions
      .get(name)!
      .sort(newestFirst)
      .map((hit, index) => ({ name, hit, isNewest: index === 0 }));
  });
  return [...named, ...unnamed];
}
