import { type Command, Option } from 'commander';
import { once, parseVolume, wholeNumberUpTo } from '../arguments.js';
import { decisive, perform, sending } from './declare.js';
import { signing } from './fs-options.js';

const money = (): Promise<typeof import('../actions/fs-money.js')> => import('../actions/fs-money.js');

const contractOption = (): Option =>
  new Option('--contract <hash>', "the chain's NeoFS contract; only MainNet's is built in").argParser(once);

export function addFsMoneyCommands(fs: Command): void {
  perform(
    signing(fs, 'balance [address]', "show an account's balance inside NeoFS"),
    async () => (await money()).showFsBalance,
    'fs balance --wallet wallet.json',
  );
  perform(
    sending(fs, 'deposit', 'move GAS from the chain at --rpc into NeoFS')
      .addOption(decisive('--amount <gas>', 'how much, such as 1.5'))
      .option('--to <address>', 'whose NeoFS balance grows (default: your own)', once)
      .addOption(contractOption()),
    async () => (await money()).deposit,
    'fs deposit --amount 5 --wallet wallet.json --network mainnet',
  );
  perform(
    sending(fs, 'withdraw', 'move GAS from NeoFS back to the chain; it needs both --rpc and --neofs')
      .addOption(decisive('--amount <gas>', 'how much, in whole GAS'))
      .addOption(contractOption()),
    async () => (await money()).withdraw,
    'fs withdraw --amount 2 --wallet wallet.json --network mainnet',
  );
  perform(
    fs
      .command('cost')
      .description('estimate what a container and its storage cost')
      .requiredOption('--policy <policy>', "such as 'REP 3'")
      .requiredOption('--size <size>', 'of all its payloads, such as 10GiB', parseVolume)
      .option('--named', 'it gets an NNS name')
      .option('--alphabet <count>', 'the inner ring nodes that each take the fee (default: 7)', wholeNumberUpTo(1024)),
    async () => (await money()).showCost,
    "fs cost --policy 'REP 3' --size 10GiB",
  );
  perform(
    fs.command('network').description("show the network's epoch, limits and prices"),
    async () => (await money()).showNetwork,
    'fs network --neofs grpc://127.0.0.1:30380',
  );
}
