// Runs Stryker on the named groups, or on all, and lists the mutants that no test noticed.
// MUTATION_TESTS is a pattern that picks among a group's test files. MUTANT_BUDGET_MS limits the test time of a mutant.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { GROUPS } from './groups.js';

const TOOLS = '.cache/mutation';
// The last major version that runs on Node 20.
const STRYKER = '@stryker-mutator/core@9';
const COMMAND = `${TOOLS}/node_modules/@stryker-mutator/core/bin/stryker.js`;

function report(name) {
  const { files } = JSON.parse(readFileSync(`${TOOLS}/${name}.json`, 'utf8'));
  const counts = { Killed: 0, Timeout: 0, Survived: 0, NoCoverage: 0 };
  for (const [path, { source, mutants }] of Object.entries(files)) {
    const lines = source.split('\n');
    for (const { status, location, replacement } of mutants) {
      if (status in counts) counts[status]++;
      if (status !== 'Survived' && status !== 'NoCoverage') continue;
      const { start, end } = location;
      const original = lines[start.line - 1].slice(
        start.column - 1,
        end.line === start.line ? end.column - 1 : undefined,
      );
      console.log(`${path}:${start.line} ${status}: ${original} -> ${replacement.replace(/\s+/g, ' ')}`);
    }
  }
  const noticed = counts.Killed + counts.Timeout;
  const all = noticed + counts.Survived + counts.NoCoverage;
  console.log(`${name}: ${noticed} of ${all} noticed (${((100 * noticed) / all).toFixed(1)}%)`, counts);
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
const unknown = names.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown) throw new Error(`There is no group "${unknown}". The groups are ${Object.keys(GROUPS).join(', ')}.`);

if (!existsSync(COMMAND)) execFileSync('npm', ['install', '--prefix', TOOLS, STRYKER], { stdio: 'inherit' });
for (const name of names) {
  const env = { ...process.env, MUTATION_GROUP: name, TEST_BACKEND: 'embedded' };
  execFileSync(process.execPath, [COMMAND, 'run', 'scripts/mutation/stryker.config.js'], { stdio: 'inherit', env });
  report(name);
}
