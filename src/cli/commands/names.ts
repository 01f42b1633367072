import type { Command } from 'commander';
import { wholeNumberUpTo } from '../arguments.js';
import { RPC, perform, sending } from './declare.js';

const changes = (): Promise<typeof import('../actions/name-changes.js')> => import('../actions/name-changes.js');

const TYPE = ['--type <type>', 'the type of record', 'TXT'] as const;
const CONTRACT = [
  '--contract <hash>',
  'the name service (default: that of MainNet for .neo names, else contract 1)',
] as const;

export function addNameCommands(program: Command): void {
  const nns = program.command('nns').description('use the name service');
  perform(
    nns
      .command('resolve <name>')
      .description("show a name's records, following aliases")
      .option(...TYPE)
      .option(...CONTRACT),
    async () => (await import('../actions/nns.js')).resolveName,
    `nns resolve report.neofs ${RPC}`,
  );
  perform(
    sending(nns, 'register <name>', 'buy a name')
      .option(
        '--years <count>',
        'how long a NeoFS name lasts (default: 10); a .neo name lasts one',
        wholeNumberUpTo(10),
      )
      .option('--email <address>', 'the contact of a NeoFS name (default: hostmaster@NAME)')
      .option(...CONTRACT),
    async () => (await changes()).registerName,
    'nns register shop.neofs --wallet wallet.json',
  );
  perform(
    sending(nns, 'renew <name>', 'keep a name for longer')
      .option('--years <count>', 'by how many', wholeNumberUpTo(10), 1)
      .option(...CONTRACT),
    async () => (await changes()).renewName,
    'nns renew shop.neo --years 2 --wallet wallet.json',
  );
  perform(
    sending(nns, 'set <name> <values...>', "replace a name's records of one type; an address in TXT lets it be paid")
      .option(...TYPE)
      .option(...CONTRACT),
    async () => (await changes()).setRecords,
    'nns set shop.neofs "$ADDRESS" --wallet wallet.json',
  );
  perform(
    sending(nns, 'unset <name>', "delete a name's records of one type")
      .option(...TYPE)
      .option(...CONTRACT),
    async () => (await changes()).deleteRecords,
    'nns unset shop.neofs --type CNAME --wallet wallet.json',
  );
}
