import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { AbortError, NeoError, messageOf } from '../core/errors.js';
import { parseDuration } from './arguments.js';
import { addChainCommands } from './commands/chain.js';
import { examples } from './commands/declare.js';
import { addFsCommands } from './commands/fs.js';
import { addLocalCommands } from './commands/local.js';
import type { GlobalOptions } from './context.js';
import { escapeControls, toJsonText } from './terminal/text.js';

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;
const EXIT_INTERRUPTED = 130;

// The parser quotes an unknown `--option=value` whole, and the value may be a password.
const withoutValues = (message: string): string => message.replace(/(unknown option '[^=]*)=.*'/s, "$1'");

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('@org/neo-sdk/package.json') as { version: string };
  const program = new Command('neo-sdk')
    .description('Neo N3 and NeoFS from the command line. It talks only to the nodes that you name.')
    .version(version)
    .addOption(new Option('--rpc <url>', 'a Neo N3 node').env('NEO_SDK_RPC'))
    .addOption(new Option('--neofs <url>', 'a NeoFS node').env('NEO_SDK_NEOFS'))
    .option('--json', 'print JSON, one value a line')
    .option('--timeout <time>', 'give up after this long, as 30s or 500ms (default: 10s for queries)', parseDuration)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text, write) => write(withoutValues(text).split('\n').map(escapeControls).join('\n')),
    })
    .showHelpAfterError('Add --help for the usage and examples.')
    .exitOverride();
  addLocalCommands(program);
  addChainCommands(program);
  addFsCommands(program);
  return examples(program, 'dev', 'query height --rpc http://127.0.0.1:30333', 'fs put --help');
}

/** Runs one command line, and gives the exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const program = createProgram();
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
    const message = messageOf(error);
    const code = error instanceof NeoError ? error.code : 'UNEXPECTED';
    const { json } = program.opts<GlobalOptions>();
    process.stderr.write(`${json ? toJsonText({ error: { code, message } }) : `error: ${escapeControls(message)}`}\n`);
    return error instanceof AbortError ? EXIT_INTERRUPTED : EXIT_FAILURE;
  }
}
