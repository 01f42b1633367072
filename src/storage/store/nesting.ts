import { join } from 'node:path';
import { InvalidInputError } from '../../core/errors.js';
import type { Settings } from '../options.js';
import type { TreeKind } from '../tree/descriptor.js';
import { isInside } from './manifest.js';
import { ifReachable } from './ownership.js';

// What lies inside another part of a store goes with it, when its disk is given up or the index is deleted.

const OWN_FOLDERS = ['index', 'deleted-objects', 'deleted-containers', 'spare-marks'];

interface Place {
  readonly path: string;
  readonly kind: TreeKind;
}

async function realPathOf({ files }: Settings, path: string): Promise<string> {
  return (await ifReachable(files.realPath(path))) ?? path;
}

/** Which of the store's own folders, or of `trees`, is `path` or holds it, by whatever links. */
export async function partAround(
  settings: Settings,
  path: string,
  trees: readonly string[] = [],
): Promise<string | undefined> {
  const real = await realPathOf(settings, path);
  for (const folder of [...OWN_FOLDERS.map((name) => join(settings.path, name)), ...trees]) {
    if (isInside(await realPathOf(settings, folder), real)) return folder;
  }
  return undefined;
}

/** For a tree that is about to be made. One that exists may hold objects, and is taken wherever it lies. */
export async function requireOwnPlace(settings: Settings, tree: Place, others: readonly Place[]): Promise<void> {
  const around = await partAround(settings, tree.path);
  if (around !== undefined) {
    throw new InvalidInputError(
      `${tree.path} is within ${around}, which the store keeps for itself. Use another folder.`,
    );
  }
  const real = await realPathOf(settings, tree.path);
  for (const other of others) {
    const otherReal = await realPathOf(settings, other.path);
    if (real === otherReal) {
      throw new InvalidInputError(`${other.path} and ${tree.path} are the same tree. Each needs its own folder.`);
    }
    const [outer, inner] = isInside(real, otherReal) ? [tree, other] : [other, tree];
    const isNested = isInside(real, otherReal) || isInside(otherReal, real);
    // A store's folder that is itself a shard may hold the others, as any store's folder may.
    if (isNested && outer.path !== settings.path) {
      // Not refused, since programs written for release 0.1.0 may lay their trees out so.
      const risk = 'and is lost with it if that folder is deleted or restored';
      settings.log('warn', `${inner.path} lies inside the tree ${outer.path}, ${risk}. Put them side by side.`);
    }
  }
}
