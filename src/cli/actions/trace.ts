import { parseHash256 } from '../../core/hash.js';
import { formatUnits } from '../../core/units.js';
import { parseDebugInfo } from '../../mock-chain/debug/debug-info.js';
import { formatTrace } from '../../mock-chain/debug/format-trace.js';
import { MockChain } from '../../mock-chain/mock-chain.js';
import { GAS_DECIMALS } from '../chain/amounts.js';
import type { Context } from '../context.js';
import { parseDocument } from '../files.js';
import { plainJson } from '../terminal/plain-json.js';
import { openRpc } from './connect-rpc.js';

export async function showTrace(context: Context, text: string, options: { debugInfo?: string[] }): Promise<void> {
  const hash = parseHash256(text);
  const debugInfo = await Promise.all((options.debugInfo ?? []).map((path) => parseDocument(path, parseDebugInfo)));
  const trace = await MockChain.replay(openRpc(context), hash, { debugInfo, signal: context.deadline() });
  const { state: status, gasConsumed, truncated, root } = trace;
  const shown = formatTrace(trace).trimEnd();
  context.print(
    {
      hash,
      status,
      gasConsumed: formatUnits(gasConsumed, GAS_DECIMALS),
      truncated,
      root: plainJson(root),
      text: shown,
    },
    shown.split('\n'),
  );
}
