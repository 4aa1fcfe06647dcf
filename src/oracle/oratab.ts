import { readTextIfPresent } from '../core/files.js';
import { samePath } from '../core/paths.js';
import { contentLines } from '../core/text.js';
import { tidyPath } from './inventory.js';

export interface Oratab {
  /** `*` as a SID names a home that has no database. */
  entries: { sid: string; path: string }[];
  /** The lines that are neither an entry nor a comment, each with its message. */
  skipped: { number: number; text: string; problem: string }[];
}

export function parseOratab(text: string, file: string): Oratab {
  const oratab: Oratab = { entries: [], skipped: [] };
  for (const line of contentLines(text)) {
    const fields = line.text.replace(/\s#.*/, '').split(':');
    const [sid, path = ''] = fields.map((field) => field.trim());
    // No home's path has these in it, so a colon is missing or mistyped.
    if (sid && /^\/[^\s;,"']*$/.test(path)) oratab.entries.push({ sid, path: tidyPath(path) });
    else
      oratab.skipped.push({
        ...line,
        problem: `${file}, line ${line.number} is not of the form SID:/home:Y, and was skipped.`,
      });
  }
  return oratab;
}

export function readOratab(file: string): Oratab {
  return parseOratab(readTextIfPresent(file) ?? '', file);
}

export function databasesOf(oratab: Oratab, home: string): string[] {
  const sids = oratab.entries.filter(({ sid, path }) => sid !== '*' && samePath(path, home)).map(({ sid }) => sid);
  return [...new Set(sids)];
}
