import type { Command } from 'commander';
import { once, parseSize } from '../arguments.js';
import { parseEnd, parseStart } from '../dates.js';
import { RPC, decisive, perform, sending, withKey } from './declare.js';

const payments = (): Promise<typeof import('../actions/payments.js')> => import('../actions/payments.js');

export function addMoneyCommands(program: Command): void {
  perform(
    withKey(program.command('balance [address]')).description("show an account's tokens, NFTs and unclaimed GAS"),
    async () => (await import('../actions/balance.js')).showBalance,
    `balance "$ADDRESS" ${RPC}`,
    'balance --wallet wallet.json',
  );
  perform(
    sending(program, 'transfer', 'pay tokens, or give an NFT')
      .addOption(decisive('--to <address>', 'who gets it: an address or a name'))
      .addOption(decisive('--token <token>', 'GAS, NEO, or the hash, address or NNS name of another token'))
      .option('--amount <tokens>', 'how much, in whole tokens, such as 1.5', once)
      .option('--id <bytes>', "an NFT's ID, as text:... or hex:...", once)
      .option('--data <value>', 'for a contract that receives it, as JSON or text:...', once),
    async () => (await payments()).transfer,
    `transfer --to "$ADDRESS" --amount 1.5 --token GAS --wallet wallet.json ${RPC}`,
    'transfer --to shop.neo --amount 2 --token NEO --network mainnet --dry-run',
  );
  perform(
    withKey(program.command('history [address]'))
      .description("list an account's transfers, newest first")
      .option('--limit <count>', 'how many; 0 shows all', parseSize, 20)
      .option('--since <date>', 'the first day, such as 2030-01-31, or a time', parseStart)
      .option('--until <date>', 'the last day or time', parseEnd),
    async () => (await import('../actions/history.js')).showHistory,
    `history "$ADDRESS" --since 2026-01-01 --limit 0 ${RPC}`,
  );
  perform(
    sending(program, 'claim', 'collect the GAS that your NEO has earned'),
    async () => (await payments()).claim,
    'claim --wallet wallet.json',
  );
  perform(
    sending(program, 'vote <candidate>', 'vote with your NEO for a public key of `query candidates`, or for none'),
    async () => (await payments()).vote,
    'vote "$KEY" --wallet wallet.json',
    'vote none --wallet wallet.json',
  );
}
