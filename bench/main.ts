import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { Row } from './measure.js';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { json: { type: 'boolean' } } });
const groups = readdirSync(new URL('groups', import.meta.url)).map((file) => file.replace(/\.ts$/, ''));
const unknown = positionals.find((name) => !groups.includes(name));
if (unknown !== undefined) {
  console.error(`There is no group "${unknown}". The groups are ${groups.join(', ')}.`);
  process.exit(1);
}

async function measure(group: string) {
  const rows = [];
  for await (const row of (await import(`./groups/${group}.js`)).default() as AsyncIterable<Row>) {
    const ratio = row.ours / row.theirs;
    const { target } = row;
    const met = target && ('atLeast' in target ? ratio >= target.atLeast : ratio <= target.atMost);
    rows.push({ group, ...row, ratio, met });
  }
  return rows;
}

/** In a process of its own, so that one group's heap and warm-up do not colour the next. */
function measureApart(group: string) {
  console.error(`Measuring ${group}...`);
  const args = [...process.execArgv, fileURLToPath(import.meta.url), group, '--json'];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }))
    .rows;
}

const chosen = positionals.length > 0 ? positionals : groups;
const rows = chosen.length === 1 ? await measure(chosen[0]) : chosen.flatMap(measureApart);
const machine = `${cpus().length} x ${cpus()[0].model}, Node ${process.version}`;
const figure = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

if (values.json) {
  console.log(JSON.stringify({ machine, rows }, null, 2));
} else {
  console.log(`${machine}\n\n| Work | Ours | Beside | Theirs | Ratio | Target | Met |\n|---|---|---|---|---|---|---|`);
  for (const { work, beside, unit, ours, theirs, ratio, target, met } of rows) {
    const goal =
      target && ('atLeast' in target ? `at least ${figure(target.atLeast)}` : `at most ${figure(target.atMost)}`);
    const cells = [work, `${figure(ours)} ${unit}`, beside, `${figure(theirs)} ${unit}`, figure(ratio), goal];
    console.log(`| ${cells.join(' | ')} | ${target ? (met ? 'yes' : 'no') : ''} |`);
  }
}
