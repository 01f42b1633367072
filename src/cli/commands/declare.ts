import type { Command } from 'commander';
import { Context, type GlobalOptions } from '../context.js';

/** The work of a command. It gets the command's arguments, and then its options. */
type Action = (context: Context, ...values: never[]) => Promise<void>;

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
