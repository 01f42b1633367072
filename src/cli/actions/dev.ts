import { once } from 'node:events';
import { opendir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { multisigAddress } from '../../core/script/standard.js';
import { LocalNode } from '../../local-node/local-node.js';
import { chainParts } from '../../mock-chain/controls/chain-parts.js';
import { MockChain } from '../../mock-chain/mock-chain.js';
import type { ChainNode } from '../../mock-chain/node/chain-node.js';
import { keyring } from '../../mock-chain/node/keyring.js';
import type { Context } from '../context.js';
import { printBlocks, printingHooks } from '../dev/activity.js';
import { Changes } from '../dev/changes.js';
import { controlMethods } from '../dev/control-methods.js';
import { DebugInfoFinder } from '../dev/debug-info-finder.js';
import { EventOutput } from '../dev/event-output.js';
import { KeptChain } from '../dev/kept-chain.js';
import { fileFailure } from '../files.js';
import { table } from '../terminal/text.js';

interface DevOptions {
  readonly rpcPort: number;
  readonly fsPort: number;
  readonly data?: string;
  readonly keepChain?: boolean;
  readonly blockInterval?: number;
  readonly fork?: string;
  readonly height?: number;
  readonly strict?: boolean;
  readonly contracts?: string;
  readonly trace?: boolean;
  readonly quiet?: boolean;
}

async function checkOptions({ data, keepChain, fork, height, contracts }: DevOptions): Promise<void> {
  if (keepChain && data === undefined) throw new InvalidInputError('--keep-chain needs a folder. Name it with --data.');
  if (height !== undefined && fork === undefined) throw new InvalidInputError('--height needs --fork URL.');
  if (contracts !== undefined) await (await opendir(contracts).catch(fileFailure('read', contracts))).close();
}

function startChain(
  context: Context,
  options: DevOptions,
  output: EventOutput,
  signal: AbortSignal,
): Promise<MockChain> {
  const { blockInterval, fork, height, quiet, trace = false } = options;
  const settings = { blockInterval, ...(!quiet && printingHooks(output, trace)) };
  if (fork === undefined) return MockChain.create(settings);
  return MockChain.fork(fork, { ...settings, height, signal, timeout: context.options.timeout });
}

/** The key is given only while it is the committee's: a vote or a fork brings others. */
async function committeeOf(node: ChainNode): Promise<{ address: string; publicKey?: string; wif?: string }> {
  const { validator } = keyring();
  const address = toAddress(await node.whenFetched(() => node.ledger.committeeAccount));
  if (address !== multisigAddress(1, [validator.publicKey])) return { address };
  return { address, publicKey: bytesToHex(validator.publicKey), wif: validator.exportWif() };
}

function describeChain({ data, keepChain, fork }: DevOptions, { height }: MockChain): string {
  if (fork !== undefined) return `a fork, at block ${height}`;
  return keepChain ? `kept in ${data}, at block ${height}` : 'kept until this stops';
}

export async function serve(context: Context, options: DevOptions): Promise<void> {
  const { rpcPort, fsPort, data, keepChain, strict, contracts = '.', quiet } = options;
  await checkOptions(options);
  const interruption = context.interruption();
  const output = new EventOutput(context);
  const storageNode = context.use(await LocalNode.open({ path: data, strict }));
  const chain = context.use(await startChain(context, options, output, interruption));
  const { node, server } = chainParts.get(chain)!;
  const changes = new Changes(node);
  const kept = keepChain ? context.use(await KeptChain.open(data!, changes)) : undefined;
  // The chain stops first, so that no block comes after its journal is closed.
  context.use(chain);
  const failure = new Promise<{ error: unknown }>((settle) => {
    if (kept !== undefined) kept.onFailure = (error) => settle({ error });
  });

  server.controls = new Map(Object.entries(controlMethods(chain, changes, storageNode)));
  const committee = await committeeOf(node);
  const neofs = await storageNode.listen({ port: fsPort });
  const { url: rpc } = await chain.listen({ port: rpcPort });
  // These keys are made for the mock chain and known to everyone.
  const accounts = chain.accounts.map((account) => ({ address: account.address, wif: account.exportWif() }));
  context.print({ rpc, neofs, magic: chain.magic, accounts }, [
    ...table([
      ['RPC', rpc],
      ['NeoFS', neofs],
      ['Network', String(chain.magic)],
      ['Chain', describeChain(options, chain)],
      ['Objects', data ?? 'kept until this stops'],
    ]),
    '',
    'Funded accounts. Their keys are public: never use them on a real network.',
    ...table(accounts.map(({ address, wif }) => [address, wif])),
    '',
    committee.wif === undefined
      ? "The committee's account. Its keys are not here, so act for it with dev_impersonate."
      : "The committee's account, a 1-of-1 multi-signature one, and its key.",
    [committee.address, committee.wif ?? []].flat().join('  '),
    '',
    'Press Ctrl-C to stop.',
  ]);
  if (!quiet) {
    output.print({ event: 'committee', ...committee }, []);
    const finder = new DebugInfoFinder(resolve(contracts), (message) =>
      output.print({ event: 'warning', message }, message),
    );
    node.inspector.sources.lookElsewhere = ({ nef }) => finder.find(nef.script);
    printBlocks(output, node);
  }
  if (interruption.aborted) return;
  const failed = await Promise.race([once(interruption, 'abort').then(() => undefined), failure]);
  if (failed !== undefined) throw failed.error;
}
