import type { Command } from 'commander';
import { each, parseHeight, wholeNumberUpTo } from '../arguments.js';
import { RPC, perform } from './declare.js';

const inspect = (): Promise<typeof import('../actions/inspect.js')> => import('../actions/inspect.js');

export function addChainCommands(program: Command): void {
  const query = program.command('query').description('look at the chain');
  perform(
    query
      .command('tx <hash>')
      .description("show a transaction's status, fees, events and invocations")
      .option('-v, --verbose', 'add arguments, results, signers and the script')
      .option('--wait', 'wait for its outcome, and exit with 0 only if it succeeded')
      .option('--valid-until <block>', 'its last block, by which --wait can prove that it expired', parseHeight),
    async () => (await import('../actions/transaction.js')).showTransaction,
    `query tx "$HASH" -v ${RPC}`,
  );
  perform(
    query.command('height').description('show the index of the last block'),
    async () => (await import('../actions/query.js')).showHeight,
    `query height ${RPC}`,
  );
  perform(
    query.command('candidates').description('list the candidates, most votes first'),
    async () => (await import('../actions/query.js')).listCandidates,
    `query candidates --json ${RPC}`,
  );
  perform(
    query.command('block [block]').description('show a block by its height or hash, or the last one'),
    async () => (await inspect()).showBlock,
    `query block 100 ${RPC}`,
  );
  perform(
    query.command('contract <contract>').description("show a contract's methods, events and permissions"),
    async () => (await inspect()).showContract,
    `query contract NeoToken ${RPC}`,
  );
  perform(
    query
      .command('storage <contract>')
      .description("list a contract's keys and values")
      .option('--prefix <bytes>', 'only the keys that start with this, as hex:0b or text:owner'),
    async () => (await inspect()).listStorage,
    `query storage GasToken --prefix hex:0b ${RPC}`,
  );
  perform(
    program
      .command('trace <hash>')
      .description('run a mined transaction again, and show its calls, events and writes')
      .option('--debug-info <file>', "a compiler's debug info, for source lines; may be repeated", each(String)),
    async () => (await import('../actions/trace.js')).showTrace,
    `trace "$HASH" ${RPC}`,
  );
  perform(
    program
      .command('ping <host:port>')
      .description("greet a node's P2P port, and show its network, height and round-trip time")
      .option('--magic <number>', 'fail unless the node is on this network', wholeNumberUpTo(0xffff_ffff)),
    async () => (await import('../actions/ping.js')).ping,
    'ping 127.0.0.1:20333',
    'ping 127.0.0.1:10333 --magic 860833102',
  );
  perform(
    program
      .command('codegen [manifest]')
      .description('write TypeScript bindings for a manifest file or a deployed contract')
      .option('--contract <contract>', "a deployed contract's hash, address or ID, or a native one's name")
      .option('-o, --output <file>', 'write here instead of to standard output'),
    async () => (await import('../actions/codegen.js')).generateBindings,
    'codegen token.manifest.json -o token.ts',
    `codegen --contract NeoToken -o neo.ts ${RPC}`,
  );
}
