import { type Command, Option } from 'commander';
import { each, parseHeight, parseSize } from '../arguments.js';
import { RPC, perform, sending } from './declare.js';

const calls = (): Promise<typeof import('../actions/calls.js')> => import('../actions/calls.js');
const deploy = (): Promise<typeof import('../actions/deploy.js')> => import('../actions/deploy.js');

const ARGUMENT_HELP = `
A contract is a hash, an address, an NNS name, an ID or a native contract's name. Each argument is read as the
contract's ABI says: an Integer is a whole number, so tokens are in fractions; a ByteArray is text:..., hex:... or
base64:...; an Array or a Map is JSON; Any is JSON, or has one of those prefixes, address: or key:.`;

const compiled = (command: Command): Command =>
  command
    .option('--manifest <file>', 'its manifest (default: NAME.manifest.json beside NAME.nef)')
    .option('--data <value>', 'for its _deploy method, as JSON, text:... or address:...');

export function addContractCommands(program: Command): void {
  perform(
    program
      .command('call <contract> <method> [args...]')
      .description("run a contract's method for its result, at no cost and keeping nothing")
      .option('--signer <address>', 'run it as if this account had signed; may be repeated', each(String))
      .option('--at <block>', 'run it as after this block (neo-go only)', parseHeight)
      .addHelpText('after', ARGUMENT_HELP),
    async () => (await calls()).callMethod,
    `call GasToken balanceOf "$ADDRESS" ${RPC}`,
  );
  perform(
    sending(program, 'invoke <contract> <method> [args...]', "run a contract's method in a transaction")
      .option(
        '--allow-contract <contract>',
        'let your signature count in this contract too, such as a token that the first one spends; may be repeated',
        each(String),
      )
      .addHelpText('after', ARGUMENT_HELP),
    async () => (await calls()).invokeMethod,
    'invoke "$CONTRACT" record text:alice 90 --wallet wallet.json',
  );
  perform(
    compiled(sending(program, 'deploy <nef>', 'deploy a compiled contract, and print its hash')),
    async () => (await deploy()).deployContract,
    'deploy vault.nef --wallet wallet.json',
  );
  perform(
    compiled(sending(program, 'update <contract> <nef>', 'give a contract new code, through its own update method')),
    async () => (await deploy()).updateContract,
    'update "$CONTRACT" vault.nef --wallet wallet.json',
  );
  perform(
    program
      .command('events <contract> [event]')
      .description("print a contract's events as they happen")
      .option('--from <block>', 'start at this block (default: the next one)', parseHeight)
      .addOption(new Option('--after <position>', 'go on after the event that had this in --json').conflicts('from'))
      .option('--count <number>', 'end after so many', parseSize),
    async () => (await import('../actions/events.js')).followEvents,
    `events GasToken Transfer --from 1 ${RPC}`,
  );
}
