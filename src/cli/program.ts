import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { AbortError, NeoError, looksLikeKey, messageOf } from '../core/errors.js';
import { escapeControls } from '../core/printable.js';
import { networkLabel, parseDuration, parseNetwork } from './arguments.js';
import { addChainCommands } from './commands/chain.js';
import { addContractCommands } from './commands/contracts.js';
import { examples } from './commands/declare.js';
import { addFsCommands } from './commands/fs.js';
import { addLocalCommands } from './commands/local.js';
import { addMoneyCommands } from './commands/money.js';
import { addNameCommands } from './commands/names.js';
import { addWalletCommands } from './commands/wallet.js';
import type { GlobalOptions } from './context.js';
import { toJsonText } from './terminal/text.js';
import { UnknownOutcome } from './unknown-outcome.js';

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;
const EXIT_UNKNOWN = 3;
const EXIT_INTERRUPTED = 130;

/** The parser quotes what it refuses whole, and that may be a key, or the password of an unknown `--option=value`. */
function withoutValues(message: string): string {
  return message
    .replace(/(unknown option '[^=]*)=.*'/s, "$1'")
    .replace(/[\dA-Za-z]+/g, (word) => (looksLikeKey(word) ? '<what looks like a key>' : word));
}

/** The library knows a network only by its number, and not who asked for it. */
function explained(error: unknown, { network }: GlobalOptions): string {
  const message = messageOf(error);
  const isWrongNetwork = error instanceof NeoError && error.code === 'WRONG_NETWORK' && network !== undefined;
  return isWrongNetwork ? `${message} --network or NEO_SDK_NETWORK asks for ${networkLabel(network)}.` : message;
}

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('@org/neo-sdk/package.json') as { version: string };
  const program = new Command('neo-sdk')
    .description('Neo N3 and NeoFS from the command line. It talks only to the nodes that you name.')
    .version(version)
    .addOption(new Option('--rpc <url>', 'a Neo N3 node').env('NEO_SDK_RPC'))
    .addOption(new Option('--neofs <url>', 'a NeoFS node').env('NEO_SDK_NEOFS'))
    .addOption(
      new Option('--network <name>', 'refuse a chain that is not this one: mainnet, testnet or a magic number')
        .env('NEO_SDK_NETWORK')
        .argParser(parseNetwork),
    )
    .addOption(new Option('--nns <hash>', 'the name service, where it is not the usual one').env('NEO_SDK_NNS'))
    .option('-y, --yes', 'go ahead without asking')
    .option('--json', 'print JSON, one value a line')
    .option('--timeout <time>', 'give up after this long, as 30s or 500ms (default: 10s for queries)', parseDuration)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text, write) => write(withoutValues(text).split('\n').map(escapeControls).join('\n')),
    })
    .showHelpAfterError('Add --help for the usage and examples.')
    .exitOverride();
  addLocalCommands(program);
  addWalletCommands(program);
  addMoneyCommands(program);
  addContractCommands(program);
  addNameCommands(program);
  addChainCommands(program);
  addFsCommands(program);
  return examples(program, 'dev', 'query height --rpc http://127.0.0.1:30333', 'transfer --help', 'fs put --help');
}

/** Runs one command line, and gives the exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const program = createProgram();
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
    const message = explained(error, program.opts<GlobalOptions>());
    const code = error instanceof NeoError ? error.code : 'UNEXPECTED';
    const { json } = program.opts<GlobalOptions>();
    if (error instanceof UnknownOutcome) {
      const lines = json ? [toJsonText({ unknown: { code, message, ...error.facts } })] : error.lines;
      process.stderr.write(lines.map((line) => `${escapeControls(line)}\n`).join(''));
      return EXIT_UNKNOWN;
    }
    process.stderr.write(`${json ? toJsonText({ error: { code, message } }) : `error: ${escapeControls(message)}`}\n`);
    return error instanceof AbortError ? EXIT_INTERRUPTED : EXIT_FAILURE;
  }
}
