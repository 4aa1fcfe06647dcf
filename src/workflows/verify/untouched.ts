import { lstatSync } from 'node:fs';
import { orUndefined } from '../../core/errors.js';
import { onDisk } from '../../core/paths.js';
import { namesIn } from '../../core/tree.js';
import { isModeFromRoot } from '../../oracle/drift-rules.js';
import { RECEIPT_DIRECTORY } from '../receipt.js';
import { type Baseline, microsecondsOf, unwatchedFinder } from './baseline.js';

/**
 * The short way of `--quick`: whether every entry still has its mode, size and time. A directory whose time is
 * unchanged has gained nothing, and is not listed. False only means that the home needs the full comparison.
 */
export function looksUntouched(root: string, { kind, entries }: Baseline): boolean {
  const check = (): boolean => {
    const stirred = [''];
    for (const [path, mode, size, mtime] of entries) {
      const stats = lstatSync(onDisk(root, path));
      if (stats.mode !== mode && !(stats.isFile() && isModeFromRoot(path, stats.mode & 0o7777))) return false;
      if (stats.isFile() && stats.size !== size) return false;
      if (microsecondsOf(stats) === mtime) continue;
      if (!stats.isDirectory()) return false;
      stirred.push(`${path}/`);
    }
    const strangers = new Set(stirred.flatMap((directory) => namesIn(root, directory).map((name) => directory + name)));
    for (const [path] of entries) strangers.delete(path);
    strangers.delete(RECEIPT_DIRECTORY);
    if (strangers.size === 0) return true;
    const isUnwatched = unwatchedFinder(kind);
    return [...strangers].every((path) => isUnwatched(path, lstatSync(onDisk(root, path)).isDirectory()));
  };
  return orUndefined(check) ?? false;
}
