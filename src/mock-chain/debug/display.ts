import { isAbsolute, relative } from 'node:path';
import { quote } from '../../core/errors.js';
import { escapeControls } from '../../core/printable.js';
import { formatUnits } from '../../core/units.js';
import type { SourceLocation } from './debug-info.js';

const GAS_DECIMALS = 8;

/** A name from a manifest or from debug info, in quotes unless it is an ordinary one. */
export const showName = (name: string): string => (/^[\w.*() -]+$/.test(name) ? name : escapeControls(quote(name)));

/** From the current folder, when the file is inside it. */
export function showPath(file: string): string {
  const near = isAbsolute(file) ? relative('.', file) : file;
  return escapeControls(near.startsWith('..') ? file : near);
}

export const showLine = ({ file, line }: SourceLocation): string => `${showPath(file)}:${line}`;

export const showGas = (fractions: bigint): string => formatUnits(fractions, GAS_DECIMALS);

/** With all eight decimals, so that a column lines up. */
export function showGasInColumn(fractions: bigint): string {
  const [whole, decimals = ''] = showGas(fractions).split('.');
  return `${whole}.${decimals.padEnd(GAS_DECIMALS, '0')}`;
}

/** Lines of aligned cells. The columns whose places are in `numeric` are aligned to the right. */
export function showTable(rows: readonly (readonly string[])[], numeric: readonly number[]): string {
  const widths = rows[0]!.map((_, column) => rows.reduce((width, row) => Math.max(width, row[column]!.length), 0));
  const pad = (cell: string, column: number): string =>
    numeric.includes(column) ? cell.padStart(widths[column]!) : cell.padEnd(widths[column]!);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
