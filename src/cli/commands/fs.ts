import { type Command, Option } from 'commander';
import { each, parseAttribute, parseEdit, parseFilter, parseSize } from '../arguments.js';
import { perform } from './declare.js';

const containers = (): Promise<typeof import('../actions/containers.js')> => import('../actions/containers.js');
const objects = (): Promise<typeof import('../actions/objects.js')> => import('../actions/objects.js');

const KEY_HELP = `
The key is the account of --wallet, or else the one in NEO_SDK_WIF. Reading public data needs none.
An address is CONTAINER/OBJECT, as \`fs put\` prints it.`;

/** A command that signs its requests. */
function signing(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .addOption(
      new Option('--wallet <file>', 'a NEP-6 wallet; its password is asked for, or read from NEO_SDK_PASSWORD'),
    )
    .option('--account <address>', "the wallet's account to use, where it is not the default one")
    .addHelpText('after', KEY_HELP);
}

const attributeOption = (): Option =>
  new Option('-a, --attribute <key=value>', 'an attribute; may be repeated').argParser(each(parseAttribute));

export function addFsCommands(program: Command): void {
  const fs = program.command('fs').description('store and read objects in NeoFS');
  const container = fs.command('container').description('create and list containers');
  perform(
    signing(container, 'create', 'create a container, and print its ID')
      .requiredOption('--policy <policy>', "where its objects are placed, such as 'REP 3'")
      .option('--basic-acl <acl>', 'a preset such as public-read, or the bits in hex', 'private')
      .option('--name <name>', 'an NNS name for it')
      .addOption(attributeOption()),
    async () => (await containers()).createContainer,
    "fs container create --policy 'REP 1' --wallet wallet.json --neofs grpc://127.0.0.1:30380",
  );
  perform(
    signing(container, 'list', "list an account's containers").option('--owner <address>', 'whose; it needs no key'),
    async () => (await containers()).listContainers,
    'fs container list --wallet wallet.json',
  );
  perform(
    signing(fs, 'put <container> <file>', 'store a file, or standard input for -, and print its address').addOption(
      attributeOption(),
    ),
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
    'fs get "$ADDRESS" -o - | sha256sum',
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
      .option('--replace-attributes', 'drop the old attributes'),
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
    signing(fs, 'delete <address>', 'remove an object'),
    async () => (await objects()).deleteObject,
    'fs delete "$ADDRESS"',
  );
}
