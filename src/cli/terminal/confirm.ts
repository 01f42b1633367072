import { createInterface } from 'node:readline';
import { untilAborted } from '../../core/deadline.js';
import { AbortError, NeoError } from '../../core/errors.js';
import type { JsonObject } from '../../core/json/text.js';
import type { Context } from '../context.js';
import { type Row, table } from './text.js';

/** What a command is about to do, for a person and for a program. */
export interface Plan {
  readonly rows: readonly Row[];
  readonly json: JsonObject;
}

export interface AskingOptions {
  readonly dryRun?: boolean;
}

async function ask(question: string, interruption: AbortSignal): Promise<string> {
  const lines = createInterface({ input: process.stdin, output: process.stderr, prompt: question, historySize: 0 });
  try {
    lines.prompt();
    const answer = await untilAborted(lines[Symbol.asyncIterator]().next(), interruption);
    if (!answer.done) return answer.value;
    process.stderr.write('\n');
    throw new AbortError('No answer was given, so nothing was done.');
  } finally {
    lines.close();
  }
}

export function printDryRun(context: Context, { rows, json }: Plan): void {
  context.print({ dryRun: true, ...json }, table(rows));
  context.tell('This was a dry run: nothing was done.');
}

/** Shows the plan and asks. It gives `false` after a dry run, and throws unless the answer is yes. */
export async function confirm(
  context: Context,
  plan: Plan,
  question: string,
  options: AskingOptions,
): Promise<boolean> {
  if (options.dryRun) {
    printDryRun(context, plan);
    return false;
  }
  const lines = table(plan.rows);
  if (context.options.yes) {
    context.tell(lines);
    return true;
  }
  // With standard error sent elsewhere, the question would wait unseen.
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    context.tell(lines);
    const advice = 'Add --yes to go ahead, or --dry-run only to look.';
    throw new NeoError('NOT_CONFIRMED', `There is no terminal to ask on, so nothing was done. ${advice}`);
  }
  process.stderr.write(`${lines.join('\n')}\n`);
  if (/^y(es)?$/i.test((await ask(`${question} [y/N] `, context.interruption())).trim())) return true;
  throw new NeoError('NOT_CONFIRMED', 'The answer was not yes, so nothing was done.');
}
