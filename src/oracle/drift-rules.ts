import type { Kind } from '../core/records.js';
import { matcherOf, ruleFinder, rulesFor } from './cleaning.js';
import { RESTORED_BY_ROOT_SH } from './cleaning-rules.js';

/** What changes in a home that merely runs, beyond what the cleaning rules leave out of images. */
const VOLATILE = [
  'dbs/*',
  'network/admin/*',
  'log/*',
  '**/*.{log,trc,trm,aud}',
  '.patch_storage/patch_{free,locked}',
  ...RESTORED_BY_ROOT_SH,
];

/** The modes that `root.sh` and `setasmgid` give, often after the install has finished. The content must still match. */
const MODES_FROM_ROOT: Record<string, number> = {
  'bin/extjob': 0o4750,
  'bin/jssu': 0o4750,
  'bin/oradism': 0o4750,
  'bin/oracle': 0o6751,
  'rdbms/admin/externaljob.ora': 0o640,
};

export const isModeFromRoot = (path: string, mode: number): boolean => MODES_FROM_ROOT[path] === mode;

/** Whether a path, and all below it, is no part of what a home runs. */
export function volatileFinder(kind: Kind, more: readonly string[]): (path: string, isDirectory: boolean) => boolean {
  const findRule = ruleFinder(kind);
  // Where all that a directory holds is volatile, so is the directory: it may come, go or become a link.
  const holders = [...VOLATILE, ...rulesFor(kind).flatMap(({ patterns }) => patterns)]
    .filter((pattern) => pattern.endsWith('/*'))
    .map((pattern) => pattern.slice(0, -2));
  const isListed = matcherOf([...VOLATILE, ...holders, ...more]);
  // A Grid image has no root.sh, but the one that the installer writes runs as root, so it is watched.
  return (path, isDirectory) => isListed(path) || (path !== 'root.sh' && findRule(path, isDirectory) !== undefined);
}
