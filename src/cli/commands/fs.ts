import type { Command } from 'commander';
import { each, parseEdit, parseFilter, parseSize } from '../arguments.js';
import { asking, perform } from './declare.js';
import { addAccessCommands } from './fs-access.js';
import { addContainerCommands } from './fs-containers.js';
import { addFsMoneyCommands } from './fs-money.js';
import { attributeOption, expiryOption, signing } from './fs-options.js';

const objects = (): Promise<typeof import('../actions/objects.js')> => import('../actions/objects.js');
const headers = (): Promise<typeof import('../actions/headers.js')> => import('../actions/headers.js');

const PREFIX = ['--prefix <path>', "the folder's place in the container (default: its top)"] as const;

function addFolderCommands(fs: Command): void {
  perform(
    signing(fs, 'ls <container> [folder]', 'list the newest object of each name, with its date, size and ID').option(
      '--versions',
      'list the older ones too',
    ),
    async () => (await headers()).listFiles,
    'fs ls "$CONTAINER" www',
  );
  perform(
    asking(signing(fs, 'upload <container> <folder>', "store a folder's new and changed files"))
      .option(...PREFIX)
      .option('--exclude <path>', 'leave out this file or folder, such as .git; may be repeated', each(String))
      .addOption(attributeOption())
      .addOption(expiryOption('the files that it sends expire')),
    async () => (await import('../actions/upload.js')).uploadFolder,
    'fs upload "$CONTAINER" ./site --prefix www',
  );
  perform(
    signing(fs, 'download <container> <folder>', 'fetch the newest file of each path into a folder')
      .option(...PREFIX)
      .option('--overwrite', 'replace files that you have changed'),
    async () => (await import('../actions/folders.js')).downloadFolder,
    'fs download "$CONTAINER" ./copy --prefix www',
  );
}

function addObjectCommands(fs: Command): void {
  perform(
    signing(fs, 'put <container> <file>', 'store a file, or standard input for -, and print its address')
      .addOption(attributeOption())
      .addOption(expiryOption('it expires')),
    async () => (await objects()).putObject,
    'fs put "$CONTAINER" report.pdf -a Year=2026',
  );
  perform(
    signing(fs, 'get <address>', 'download and verify an object')
      .option('-o, --output <path>', 'a file, a folder, or - for standard output', '.')
      .option('--overwrite', 'replace a file that exists')
      .option('--keep-partial', 'keep what has arrived if the download is cut short, so that the next one goes on'),
    async () => (await objects()).getObject,
    'fs get "$ADDRESS"',
    'fs get "$CONTAINER/report.pdf" --keep-partial',
    'fs get "$ADDRESS" -o - | sha256sum',
  );
  perform(
    signing(fs, 'head <address>', "show an object's owner, size, hash and attributes"),
    async () => (await headers()).showHeader,
    'fs head "$ADDRESS"',
  );
  perform(
    signing(fs, 'range <address>', 'write part of an object to standard output')
      .option('--offset <bytes>', 'where it starts (default: 0)', parseSize)
      .option('--length <bytes>', 'how long it is (default: to the end)', parseSize)
      .option('--suffix <bytes>', 'the last so many bytes, in place of --offset and --length', parseSize)
      .option('--verify', 'read the parts that cover it whole, and check their hashes'),
    async () => (await objects()).readRange,
    'fs range "$ADDRESS" --offset 10 --length 100',
  );
  perform(
    signing(fs, 'patch <address>', 'make a new object out of an old one, and print its address')
      .option(
        '--edit <offset:length[:file]>',
        'replace those bytes of the old object with a file, or delete them; may be repeated, in ascending order',
        each(parseEdit),
      )
      .option('--append <file>', 'add a file at the end')
      .addOption(attributeOption())
      .option('--replace-attributes', 'drop the old attributes')
      .addOption(expiryOption('the result expires')),
    async () => (await import('../actions/patch.js')).patchObject,
    'fs patch "$ADDRESS" --edit 0:4:title.txt --edit 100:20 --append footer.txt',
  );
  perform(
    signing(fs, 'search <container>', 'print the address of each object that passes every filter')
      .argument('[filters...]', 'KEY=TEXT, KEY!=TEXT, KEY^=PREFIX, KEY>NUMBER (or >=, <, <=), !KEY', each(parseFilter))
      .option('--show <key>', 'print this attribute too; may be repeated', each(String))
      .option('--all', 'include parts of split objects, tombstones and locks'),
    async () => (await objects()).searchObjects,
    `fs search "$CONTAINER" 'FileName^=report' 'Year>=2025' --show FileName`,
  );
  perform(
    asking(signing(fs, 'delete <address>', 'remove an object')),
    async () => (await objects()).deleteObject,
    'fs delete "$ADDRESS"',
  );
  perform(
    asking(signing(fs, 'lock <address>', 'keep an object from being deleted or expiring, with no way back')).addOption(
      expiryOption('the lock ends').makeOptionMandatory(),
    ),
    async () => (await headers()).lockObject,
    'fs lock "$ADDRESS" --expires 2030-01-31',
  );
}

export function addFsCommands(program: Command): void {
  const fs = program.command('fs').description('store and read objects in NeoFS');
  addContainerCommands(fs.command('container').description('create, inspect, change and delete containers'));
  addObjectCommands(fs);
  addFolderCommands(fs);
  addAccessCommands(fs);
  addFsMoneyCommands(fs);
}
