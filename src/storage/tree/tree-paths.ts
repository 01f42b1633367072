import { sep } from 'node:path';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import type { FileSystem } from '../files/file-system.js';

const FILE_NAME = /^([1-9A-Za-z]{24,44})\.([1-9A-Za-z]{32,44})$/;
const DIRECTORY_NAME = /^[1-9A-Za-z]$/;

/** Where a file is, and the address that its path spells: in the wrong case, perhaps, if the file system has none. */
export interface TreeEntry extends ObjectAddress {
  readonly path: string;
}

/** The first `depth` characters of `<object>.<container>` each become a directory. */
export class TreePaths {
  readonly root: string;
  readonly depth: number;

  constructor(root: string, depth: number) {
    this.root = root;
    this.depth = depth;
  }

  directoryOf({ object }: ObjectAddress): string {
    let directory = this.root;
    for (let level = 0; level < this.depth; level++) directory += sep + object[level];
    return directory;
  }

  pathOf(address: ObjectAddress): string {
    return `${this.directoryOf(address)}${sep}${address.object.slice(this.depth)}.${address.container}`;
  }

  /** Every file that is named as an object is. */
  async *walk(files: FileSystem, directory = this.root, spelled = ''): AsyncIterable<TreeEntry> {
    for await (const { name, isDirectory } of files.list(directory)) {
      const path = directory + sep + name;
      if (spelled.length < this.depth) {
        if (isDirectory && DIRECTORY_NAME.test(name)) yield* this.walk(files, path, spelled + name);
        continue;
      }
      const match = isDirectory ? null : FILE_NAME.exec(name);
      if (match) yield { path, object: spelled + match[1]!, container: match[2]! };
    }
  }
}
