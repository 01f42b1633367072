import type { Command } from 'commander';
import { perform } from './declare.js';
import { addDevCommand } from './dev.js';

const storage = (): Promise<typeof import('../actions/storage.js')> => import('../actions/storage.js');
const rules = (): Promise<typeof import('../actions/rules.js')> => import('../actions/rules.js');

function addWalletCommands(wallet: Command): void {
  perform(
    wallet
      .command('create <file>')
      .description('make a wallet with one new account; the password is asked for, or read from NEO_SDK_PASSWORD')
      .option('--label <text>', "the account's label"),
    async () => (await import('../actions/wallet.js')).createWallet,
    'wallet create wallet.json --label savings',
  );
  perform(
    wallet.command('list <file>').description("list a wallet's accounts; it needs no password"),
    async () => (await import('../actions/wallet.js')).listAccounts,
    'wallet list wallet.json',
  );
}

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
  addWalletCommands(program.command('wallet').description('create and inspect NEP-6 wallets'));
  addStorageCommands(program.command('storage').description('look after the folder of a stopped engine or local node'));
}
