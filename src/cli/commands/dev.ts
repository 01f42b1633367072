import type { Command } from 'commander';
import { parseDuration, wholeNumberUpTo } from '../arguments.js';
import { perform } from './declare.js';

const parsePort = wholeNumberUpTo(0xffff);

export function addDevCommand(program: Command): void {
  perform(
    program
      .command('dev')
      .description('serve a mock chain and a local NeoFS node on 127.0.0.1')
      .option('--rpc-port <port>', "the chain's port; 0 takes a free one", parsePort, 30333)
      .option('--fs-port <port>', "the NeoFS node's port; 0 takes a free one", parsePort, 30380)
      .option('--data <folder>', 'keep containers and objects here; the chain always starts anew')
      .option('--block-interval <time>', 'make a block this often, not one for each transaction', parseDuration),
    async () => (await import('../actions/dev.js')).serve,
    'dev --data ./data',
    'dev --json --rpc-port 0 --fs-port 0',
  );
}
