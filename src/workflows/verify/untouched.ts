import { constants, lstatSync } from 'node:fs';
import { orUndefined } from '../../core/errors.js';
import { canAccess } from '../../core/files.js';
import { onDisk } from '../../core/paths.js';
import { namesIn } from '../../core/tree.js';
import { isModeFromRoot } from '../../oracle/drift-rules.js';
import type { Baseline } from './baseline.js';
import { pathIn, timeOf, unwatchedFinder } from './survey.js';

/**
 * The short way of `--quick`: whether every entry still has its mode, size and time. A directory whose time is
 * unchanged has gained nothing, and is not listed. False only means that the home needs the full comparison.
 */
export function looksUntouched(root: string, baseline: Baseline): boolean {
  const check = (): boolean => {
    const stirred = inDirectory(root, () => stirredDirectories(baseline));
    return stirred !== undefined && !hasGained(root, baseline, stirred);
  };
  return orUndefined(check) ?? false;
}

/** Spares the kernel walking the home's own path again for each entry. */
function inDirectory<T>(directory: string, work: () => T): T {
  const before = orUndefined(() => process.cwd()) ?? '/';
  process.chdir(directory);
  try {
    return work();
  } finally {
    // After su, the way back may be closed.
    process.chdir(canAccess(before, constants.X_OK) ? before : '/');
  }
}

/** The directories with a new time. Undefined if anything else differs. */
function stirredDirectories({ paths, modes, sizes, times }: Baseline): string[] | undefined {
  const stirred: string[] = [];
  const alike = paths.every((path, at) => {
    const stats = lstatSync(onDisk('.', path));
    if (stats.mode !== modes[at] && !(stats.isFile() && isModeFromRoot(path, stats.mode & 0o7777))) return false;
    const hasItsTime = timeOf(stats) === times[at];
    if (!stats.isDirectory()) return hasItsTime && (!stats.isFile() || stats.size === sizes[at]);
    if (!hasItsTime) stirred.push(path);
    return true;
  });
  return alike ? stirred : undefined;
}

function hasGained(root: string, { kind, paths }: Baseline, directories: string[]): boolean {
  if (directories.length === 0) return false;
  const strangers = new Set(directories.flatMap((path) => namesIn(root, path).map((name) => pathIn(path, name))));
  for (const path of paths) strangers.delete(path);
  if (strangers.size === 0) return false;
  const isUnwatched = unwatchedFinder(kind);
  return [...strangers].some((path) => !isUnwatched(path, lstatSync(onDisk(root, path)).isDirectory()));
}
