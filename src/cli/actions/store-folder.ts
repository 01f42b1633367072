import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** A local node keeps its engine in `objects`, beside its own state in `node`. */
export const isNodeFolder = (folder: string): boolean => existsSync(join(folder, 'node', 'node.json'));

export const engineFolder = (folder: string): string => (isNodeFolder(folder) ? join(folder, 'objects') : folder);
