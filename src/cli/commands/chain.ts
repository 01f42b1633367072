import type { Command } from 'commander';
import { wholeNumberUpTo } from '../arguments.js';
import { perform } from './declare.js';

const RPC = '--rpc http://127.0.0.1:30333';

export function addChainCommands(program: Command): void {
  const query = program.command('query').description('look at the chain');
  perform(
    query
      .command('tx <hash>')
      .description("show a transaction's status, fees, events and invocations")
      .option('-v, --verbose', 'add arguments, results, signers and the script'),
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
      .command('nns')
      .description('use the name service')
      .command('resolve <name>')
      .description("show a name's records, following aliases")
      .option('--type <type>', 'the type of record', 'TXT')
      .option('--contract <hash>', 'the name service (default: that of MainNet for .neo names, else contract 1)'),
    async () => (await import('../actions/nns.js')).resolveName,
    `nns resolve report.neofs ${RPC}`,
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
