import { type Json, stringifyJson } from '../../core/json/text.js';
import { escapeControls } from '../../core/printable.js';

/** One line of JSON. The escapes are JSON's own, so the value is unchanged. */
export const toJsonText = (json: Json): string => escapeControls(stringifyJson(json));

/** Lines with their cells aligned. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const escaped = rows.map((row) => row.map(escapeControls));
  const widths: number[] = [];
  for (const row of escaped) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const pad = (cell: string, column: number, { length }: readonly string[]): string =>
    column === length - 1 ? cell : cell.padEnd(widths[column]!);
  return escaped.map((row) => row.map(pad).join('  ').trimEnd());
}

export type Row = readonly [label: string, value: string];

/** The label stands on the first row only. */
export const rowsOf = (label: string, values: readonly string[]): Row[] =>
  values.map((value, index) => [index === 0 ? label : '', value]);

/** In UTC, to the second. A number that is no date stays a number. */
export function formatTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  return Number.isNaN(date.getTime()) ? String(milliseconds) : date.toISOString().replace(/\.\d+Z$/, 'Z');
}

export const countOf = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}
