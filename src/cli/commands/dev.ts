import { type Command, Option } from 'commander';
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
      .option('--data <folder>', 'keep containers and objects here')
      .addOption(new Option('--keep-chain', 'keep the chain in that folder too').conflicts('fork'))
      .option('--block-interval <time>', 'make a block this often, not one for each transaction', parseDuration)
      .option('--fork <url>', "start from the state of this node's network, which is only read")
      .option('--height <block>', 'fork at this block (default: the latest)', wholeNumberUpTo(0xffff_fffe))
      .option('--strict', 'make the NeoFS node refuse, charge and delete as a network does')
      .option('--contracts <folder>', "where to look for compilers' debug info (default: the current folder)")
      .addOption(new Option('--trace', 'print the calls, events and writes of each transaction').conflicts('quiet'))
      .option('--quiet', 'print nothing after the start'),
    async () => (await import('../actions/dev.js')).serve,
    'dev --data ./data --keep-chain',
    'dev --fork http://127.0.0.1:10332 --height 5000',
    'dev --json --rpc-port 0 --fs-port 0',
  );
}
