import { type Command, Option } from 'commander';
import { once, parseHeight } from '../arguments.js';
import { Context, type GlobalOptions } from '../context.js';

/** The work of a command. It gets the command's arguments, and then its options. */
type Action = (context: Context, ...values: never[]) => Promise<void>;

export const RPC = '--rpc http://127.0.0.1:30333';

/** A command that takes an account. */
export function withKey(command: Command): Command {
  return command
    .option('--wallet <file>', 'a NEP-6 wallet; its password is asked for, or read from NEO_SDK_PASSWORD')
    .option('--account <address>', "the wallet's account to use, where it is not the default one");
}

/** A command that shows its plan before it acts. */
export const asking = (command: Command): Command => command.option('--dry-run', 'only show what would happen');

const SENDING_HELP = `
The key is the account of --wallet, or else the one in NEO_SDK_WIF. The command shows the transaction and asks before
it signs. Exit code 3 means that it was sent and its outcome is unknown: run the check that is printed, not the command.`;

/** A command that makes a transaction. */
export function sending(parent: Command, usage: string, description: string): Command {
  return asking(withKey(parent.command(usage).description(description)))
    .option('--max-fee <gas>', 'refuse fees above this')
    .option('--system-fee <gas>', "pay this for the run, where it needs more than the node's dry run allows")
    .option('--repeat', 'send even though an equal transaction is waiting for a block')
    .option('--out <file>', 'write it unsigned to a context file, for `tx sign`, and send nothing')
    .option('--valid-until <block>', 'the last block that may hold it', parseHeight)
    .addOption(new Option('--public-key <hex>', 'with --out: the account, by its public key').conflicts('wallet'))
    .addHelpText('after', SENDING_HELP);
}

/** For what decides who is paid and how much. It is required, and a second one does not replace the first. */
export const decisive = (flags: string, description: string): Option =>
  new Option(flags, description).argParser(once).makeOptionMandatory();

export function examples(command: Command, ...lines: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${lines.map((line) => `  neo-sdk ${line}`).join('\n')}`);
}

/** Gives a command its work, which is loaded only when it runs: `--help` and queries pay for no gRPC or native addon. */
export function perform(command: Command, load: () => Promise<Action>, ...exampleLines: readonly string[]): void {
  examples(command, ...exampleLines).action(async () => {
    const action = await load();
    const context = new Context(command.optsWithGlobals<GlobalOptions>());
    try {
      await action(context, ...([...(command.processedArgs as unknown[]), command.opts()] as never[]));
    } finally {
      await context.close();
    }
  });
}
