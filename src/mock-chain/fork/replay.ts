import { InvalidInputError } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { toList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { RpcError } from '../../core/rpc/errors.js';
import { formatUnits } from '../../core/units.js';
import type { RpcTarget } from '../../rpc/client/connection.js';
import type { CallTrace } from '../debug/call-trace.js';
import { requireDebugInfo } from '../debug/debug-info.js';
import { Inspector } from '../debug/inspector.js';
import { ledgerOf, openOrigin, withSource } from './open.js';
import { type ReplayOptions, checkCacheOption } from './options.js';
import { fetching } from './remote-state.js';
import { type Source, lie } from './source.js';

const OPTIONS: OptionNames<ReplayOptions> = { cache: true, debugInfo: true, signal: true, timeout: true };

async function heightOf(source: Source, hash: Hash256): Promise<number> {
  const reply = await source.ask('gettransactionheight', [hash]).catch((cause) => {
    if (!(cause instanceof RpcError) || cause.code !== 'RPC_UNKNOWN_TRANSACTION') throw cause;
    throw new InvalidInputError(`The node knows no mined transaction with the hash ${hash}.`, { cause });
  });
  const height = json.readJson(json.integer, reply, 'the reply to gettransactionheight');
  if (height < 1) throw lie(`it puts the transaction ${hash} in block ${height}`);
  return height;
}

const logJson = json.object({
  executions: json.array(json.object({ vmstate: json.oneOf(['HALT', 'FAULT']), gasconsumed: json.bigint })),
});

/** A trace that differs is still of use, so it is given. A source without logs leaves nothing to compare with. */
async function warnIfUnlike(source: Source, hash: Hash256, { state, gasConsumed }: CallTrace): Promise<void> {
  const reply = await source.find('getapplicationlog', [hash]).catch((error) => {
    if (error instanceof RpcError) return null;
    throw error;
  });
  const logged = reply === null ? undefined : json.readJson(logJson, reply, 'the application log').executions[0];
  if (logged === undefined || (logged.vmstate === state && logged.gasconsumed === gasConsumed)) return;
  const ending = (vmState: string, gas: bigint): string => `${vmState} with ${formatUnits(gas, 8)} GAS spent`;
  const here = `The replay of ${hash} ended in ${ending(state, gasConsumed)}`;
  const there = `on the source it ended in ${ending(logged.vmstate, logged.gasconsumed)}`;
  process.emitWarning(`${here}, but ${there}. The trace is not what happened there.`, { code: 'NEO_SDK_REPLAY' });
}

/** Runs the transaction's block as far as it, on the state after the block before. */
export async function replayTransaction(target: RpcTarget, given: string, options: ReplayOptions): Promise<CallTrace> {
  checkCacheOption(requireKnownOptions(options, OPTIONS, 'replay()'));
  const hash = parseHash256(given);
  const inspector = new Inspector({ coverage: false, gas: false });
  for (const info of toList(options.debugInfo ?? [])) inspector.sources.add(requireDebugInfo(info));
  return withSource(target, options, 'The replay', async (source) => {
    const height = await heightOf(source, hash);
    const opened = await openOrigin(source, height - 1, options);
    const { origin } = opened;
    const ledger = ledgerOf(opened, { magic: opened.start.protocol.network });
    const { block } = (await fetching(() => origin.anyBlock(height)))!;
    if (block.previousHash !== ledger.blockHash) throw lie(`its block ${height} does not follow the one before`);
    const [trace] = await fetching(() => {
      origin.beginAttempt(false);
      return inspector.trace((observers) => ledger.replay(block, hash, observers));
    });
    if (trace === undefined) throw lie(`it puts the transaction ${hash} in block ${height}, which does not hold it`);
    await warnIfUnlike(source, hash, trace);
    await source.close();
    return trace;
  });
}
