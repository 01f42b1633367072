import { toAddress } from '../../core/address.js';
import type { JsonObject } from '../../core/json/text.js';
import type { SourceLocation } from '../../mock-chain/debug/debug-info.js';
import { showGas, showLine, showName } from '../../mock-chain/debug/display.js';
import { formatTrace } from '../../mock-chain/debug/format-trace.js';
import type { RunContext } from '../../mock-chain/debug/run-context.js';
import type { Receipt } from '../../mock-chain/ledger/index.js';
import type { ChainNode } from '../../mock-chain/node/chain-node.js';
import type { MockChainOptions } from '../../mock-chain/options.js';
import type { EventOutput } from './event-output.js';

const sourceJson = (source: SourceLocation | undefined): JsonObject => (source ? { source: { ...source } } : {});

function runJson({ trigger, dryRun, transaction }: RunContext): JsonObject {
  return { trigger, dryRun, ...(transaction && { transaction }) };
}

function showRun({ trigger, dryRun, transaction }: RunContext): string {
  const subject = dryRun ? 'dry run' : (transaction?.slice(0, 10) ?? 'block');
  return `[${subject}${trigger === 'Application' ? '' : `, ${trigger}`}]`;
}

/** The hooks that print each log and FAULT, and if wanted the trace of each transaction. */
export function printingHooks(
  output: EventOutput,
  trace: boolean,
): Pick<MockChainOptions, 'onLog' | 'onFault' | 'onTrace'> {
  return {
    onLog(log) {
      const { contract, contractName, message, source } = log;
      const speaker = contractName === undefined ? 'script' : showName(contractName);
      output.print(
        {
          event: 'log',
          ...runJson(log),
          contract,
          ...(contractName !== undefined && { contractName }),
          message,
          ...sourceJson(source),
        },
        `${showRun(log)} log of ${speaker}: ${JSON.stringify(message)}${source ? ` at ${showLine(source)}` : ''}`,
      );
    },

    onFault(report) {
      const { exception, frames, origin = [], message } = report;
      const { source } = [...origin, ...frames].find((frame) => frame.source !== undefined) ?? {};
      // A report's own line breaks are the only ones in it.
      const lines = `${showRun(report)} ${message}`.split('\n');
      output.print({ event: 'fault', ...runJson(report), exception, ...sourceJson(source), message }, lines);
    },

    onTrace: trace
      ? (run) => {
          if (run.trigger !== 'Application' || run.dryRun) return;
          const text = formatTrace(run);
          output.print({ event: 'trace', transaction: run.transaction!, text }, text.split('\n'));
        }
      : undefined,
  };
}

function printTransaction(output: EventOutput, { hash, height, transaction, execution }: Receipt): void {
  const { state, gasConsumed } = execution;
  const sender = toAddress(transaction.signers[0]!.account);
  output.print(
    { event: 'transaction', hash, block: height, sender, state, gasConsumed: String(gasConsumed) },
    `Block ${height}: transaction ${hash} of ${sender}, ${state}, ${showGas(gasConsumed)} GAS`,
  );
}

/** Prints each mined transaction and each revert from now on. */
export function printBlocks(output: EventOutput, node: ChainNode): void {
  node.listeners.add((event) => {
    if (event.kind === 'block') for (const receipt of event.ledger.receipts) printTransaction(output, receipt);
    if (event.kind === 'revert')
      output.print({ event: 'revert', height: event.to.height }, `Reverted to block ${event.to.height}`);
  });
}
