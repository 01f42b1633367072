import type { Command } from 'commander';
import { asking, perform } from './declare.js';
import { addDevCommand } from './dev.js';

const storage = (): Promise<typeof import('../actions/storage.js')> => import('../actions/storage.js');
const upkeep = (): Promise<typeof import('../actions/store-upkeep.js')> => import('../actions/store-upkeep.js');
const rules = (): Promise<typeof import('../actions/rules.js')> => import('../actions/rules.js');

function addStorageCommands(store: Command): void {
  perform(
    store
      .command('verify <folder>')
      .description('check every stored object against its hash, and fail if any is damaged')
      .option('--repair', 'mend what can be mended'),
    async () => (await storage()).verifyStore,
    'storage verify ./data',
  );
  perform(
    store.command('rebuild <folder>').description('make the index anew from the stored objects'),
    async () => (await storage()).rebuildStore,
    'storage rebuild ./data',
  );
  perform(
    store.command('stats <folder>').description("count a store's objects, and show its shards"),
    async () => (await upkeep()).showStats,
    'storage stats ./data',
  );
  perform(
    asking(store.command('backup <folder> <target>'))
      .description('make or refresh a copy that stands alone')
      .option('--verify', 'read what earlier runs copied too, and copy again what is damaged')
      .option('--force', 'drop from the backup what the store may have lost'),
    async () => (await import('../actions/backup.js')).backUpStore,
    'storage backup ./data /mnt/backup/data',
  );
  perform(
    asking(store.command('remove-shard <folder> <shard>'))
      .description("move or rebuild a shard's objects onto the others, and forget it")
      .option('--force', 'give up the objects that cannot be read'),
    async () => (await upkeep()).removeShard,
    'storage remove-shard ./data /mnt/b/store',
  );
  const chains = store.command('rules').description("manage a local node's access policy overrides");
  perform(
    chains.command('list <folder> [id]', { isDefault: true }).description('show every chain of rules, or one'),
    async () => (await rules()).listChains,
    'storage rules list ./data',
  );
  perform(
    chains
      .command('add <folder> <id> <file>')
      .description('add or replace a chain, from a file or - for standard input'),
    async () => (await rules()).addChain,
    'storage rules add ./data retention retention.rules',
  );
  perform(
    chains.command('remove <folder> <id>').description('remove a chain'),
    async () => (await rules()).removeChain,
    'storage rules remove ./data retention',
  );
}

/** The commands that need no node of anyone else's. */
export function addLocalCommands(program: Command): void {
  addDevCommand(program);
  addStorageCommands(program.command('storage').description('look after the folder of a stopped engine or local node'));
}
