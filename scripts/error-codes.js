// Compares the error codes in the source with those in docs/errors.md.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

const CODE = /\b[A-Z][A-Z\d_]+\b/g;
const QUOTED_CODE = /(?<=')[A-Z][A-Z\d_]+(?=')/g;
/** An error's first argument, or the value or type of a `code` or `errorCode`. */
const PLACE_OF_CODE = /(?:Error\(|super\(|\b(?:code|errorCode)(?::| =| \?\?) )[^,;{(]*/g;
/** A row of the tables of RPC errors and NeoFS statuses, as in `NODE_BUSY: [1029, ...`. */
const NUMBERED_CODE = /(?<=^ +)[A-Z][A-Z\d_]+(?=: \[-?\d+, ['"])/gm;
/** The codes of process warnings, which are not errors. */
const isWarning = (code) => code.startsWith('NEO_SDK_');

const matches = (text, pattern) => text.match(pattern) ?? [];

function codesIn(source) {
  const given = matches(source, PLACE_OF_CODE).flatMap((place) => matches(place, QUOTED_CODE));
  return [...given, ...matches(source, NUMBERED_CODE)].filter((code) => !isWarning(code));
}

/** The codes that the page lacks, and those of its `Code` columns that the source no longer has. */
export function errorCodeProblems(root) {
  const page = readFileSync(join(root, 'docs/errors.md'), 'utf8');
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const source = files.map((file) => readFileSync(join(root, 'src', file), 'utf8')).join('\n');

  const rows = page.split('\n').filter((line) => line.startsWith('|'));
  const listed = new Set(rows.flatMap((row) => matches(row.split('|')[2], CODE)));
  const missing = [...new Set(codesIn(source))].filter((code) => !listed.has(code));
  const named = new Set(matches(source, CODE));
  const stale = [...listed].filter((code) => !named.has(code));
  return [
    ...missing.map((code) => `docs/errors.md: the error code ${code} has no row`),
    ...stale.map((code) => `docs/errors.md: the error code ${code} is not in the source`),
  ];
}
