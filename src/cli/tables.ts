import { printable } from '../core/text.js';

export type Cell = string | number | null | undefined;

const textOf = (cell: Cell): string => printable(String(cell ?? '')) || '-';

/** Aligned columns, one row a line, so that grep and awk work on them. */
export function columns(rows: Cell[][]): string[] {
  const texts = rows.map((row) => row.map(textOf));
  const widths = texts.reduce<number[]>((most, row) => row.map((text, at) => Math.max(text.length, most[at] ?? 0)), []);
  return texts.map((row) =>
    row
      .map((text, at) => text.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function table<T>(items: readonly T[], fields: Record<string, (item: T) => Cell>): string[] {
  return columns([Object.keys(fields), ...items.map((item) => Object.values(fields).map((field) => field(item)))]);
}

export function details(fields: Record<string, Cell>): string[] {
  return columns(Object.entries(fields).map(([label, value]) => [`${label}:`, value]));
}

export const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

/** A heading over indented lines; nothing if there are none. */
export function section(heading: string, lines: string[]): string[] {
  return lines.length > 0 ? [printable(heading), ...indented(lines)] : [];
}
