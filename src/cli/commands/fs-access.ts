import type { Command } from 'commander';
import { once } from '../arguments.js';
import { decisive, perform, withKey } from './declare.js';
import { expiryOption, signing, withRules } from './fs-options.js';

const tokens = (): Promise<typeof import('../actions/tokens.js')> => import('../actions/tokens.js');

const DAY = 86_400_000;
const GRANTEE = ['--to <address>', 'the only account that may use it (default: anyone who has it)', once] as const;

const issuing = (command: Command): Command =>
  command
    .addOption(expiryOption('the token ends').default(new Date(Date.now() + DAY), '1d'))
    .option('-o, --output <file>', 'write it to a new file, and not to standard output');

export function addAccessCommands(fs: Command): void {
  perform(
    issuing(
      signing(
        fs,
        'share <addresses...>',
        'make a token that reads these objects, CONTAINER/FOLDER/ or a whole CONTAINER',
      ),
    ).option(...GRANTEE),
    async () => (await tokens()).shareObjects,
    'fs share "$CONTAINER/report.pdf" --to "$FRIEND" --expires 7d -o report.token',
    'fs share "$CONTAINER/www/" -o site.token',
  );
  const token = fs.command('token').description('make and read bearer and session tokens');
  perform(
    issuing(withRules(withKey(token.command('bearer <container>'))))
      .description("make a token whose rules replace the container's extended ACL for its holder")
      .option(...GRANTEE),
    async () => (await tokens()).issueBearer,
    `fs token bearer "$CONTAINER" --rule 'allow get,head,search others' --rule 'deny * others' -o reader.token`,
  );
  perform(
    issuing(withKey(token.command('session <container>')))
      .description('let another account act in your name in a container, or in all')
      .addOption(decisive('--to <address>', 'who may'))
      .requiredOption('--verbs <list>', 'what it may do, such as put,get,head or container.setEacl')
      .option('--final', 'it may not pass the session on')
      .option('--session <file>', 'a session of your own to pass on'),
    async () => (await tokens()).issueSession,
    'fs token session "$CONTAINER" --to "$ROBOT" --verbs put,head,search --expires 2h -o robot.token',
  );
  perform(
    token.command('show <file>').description('show what a token allows, and check its signature'),
    async () => (await tokens()).showToken,
    'fs token show reader.token',
  );
}
