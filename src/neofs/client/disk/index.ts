import { getFile } from './get-file.js';
import { getFolder } from './get-folder.js';
import { putFile } from './put-file.js';
import { putFolder } from './put-folder.js';

/** The calls that read or write files. */
export interface Disk {
  readonly putFile: typeof putFile;
  readonly getFile: typeof getFile;
  readonly putFolder: typeof putFolder;
  readonly getFolder: typeof getFolder;
}

export const nodeDisk: Disk = { putFile, getFile, putFolder, getFolder };
