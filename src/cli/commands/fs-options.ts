import { type Command, Option } from 'commander';
import { each, parseAttribute } from '../arguments.js';
import { parseExpiry } from '../dates.js';
import { withKey } from './declare.js';

const KEY_HELP = `
The key is the account of --wallet, or else the one in NEO_SDK_WIF. Reading public data needs none.
An address is CONTAINER/OBJECT, as \`fs put\` prints it. Except to delete, CONTAINER/NAME serves too, for the newest
object of that name.`;

/** A command that signs its requests. */
export function signing(parent: Command, usage: string, description: string): Command {
  return withKey(parent.command(usage).description(description))
    .option('--bearer <file>', "a bearer token to present, such as the owner's `fs share` made")
    .option('--session <file>', "a session token, to act in its issuer's name")
    .addHelpText('after', KEY_HELP);
}

export const attributeOption = (): Option =>
  new Option('-a, --attribute <key=value>', 'an attribute; may be repeated').argParser(each(parseAttribute));

/** `what` ends, as in "when the lock ends". */
export const expiryOption = (what: string): Option =>
  new Option('--expires <when>', `when ${what}: 30d, 12h, 2030-01-31 or epoch:N`).argParser(parseExpiry);

export const withRules = (command: Command): Command =>
  command
    .option(
      '--rule <rule>',
      "an eACL rule, as 'allow get,head others'; may be repeated, and the first match decides",
      each(String),
    )
    .addOption(new Option('--eacl <file>', 'the rules in a file of neofs-cli, in place of --rule').conflicts('rule'));
