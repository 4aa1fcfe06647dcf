import { needsDatapatch } from '../../../oracle/database/sql-registry.js';
import { hasOwnSql } from '../../../records/data-guard.js';
import type { ClusterMember, Declaration } from '../../../records/window.js';
import { meansYes } from '../../../records/window.js';

// From the playbook's variables to ohctl's commands. All of it is pure.

export type DeclaredDatabase = Declaration['databases'][number];

/** `ohctl_back` is true, false or an image's name. */
export function readBack(back: Declaration['back']): { isBack: boolean; image: string | undefined } {
  const text = String(back ?? '');
  if (/^(|false|no|off|n|f|0)$/i.test(text)) return { isBack: false, image: undefined };
  return { isBack: true, image: meansYes(text) ? undefined : text };
}

/** The target as the user has named it. */
export function askedTarget({ series, to, testing }: DeclaredDatabase, declaration: Declaration): string[] {
  const { isBack, image } = readBack(declaration.back);
  if (image !== undefined) return ['--back', `--only-from-image=${image}`];
  if (isBack) return ['--back', to === undefined ? `--only-from-series=${series}` : `--only-from=${to}`];
  if (to !== undefined) return [`--to=${to}`];
  return [`--series=${series}`, ...((testing ?? declaration.testing) ? ['--testing'] : [])];
}

/** The target as the rehearsal has found it. An image that is promoted or replaced during the window does not change this. */
export function fixedTarget(
  { from, to, toSha256 }: { from: string; to: string; toSha256: string | null },
  isBack: boolean,
): string[] {
  const digest = toSha256 ? [`--to-sha256=${toSha256}`] : [];
  return isBack ? ['--back', `--only-from=${from}`, ...digest] : [`--to=${to}`, ...digest];
}

export function moveOptions({ listener, args }: DeclaredDatabase, { message }: Declaration): string[] {
  return [
    ...(message ? [`--message=${message}`] : []),
    ...(listener === undefined ? [] : [`--listener=${listener}`]),
    ...args,
  ];
}

/** This only says how to find the target, and is refused once that is fixed. */
export const withoutTargetOptions = (options: readonly string[]): string[] =>
  options.filter((word) => word !== '--testing');

/** The move's own options, as far as `database patch` has them. */
export function patchOptions(options: readonly string[]): string[] {
  return options.flatMap((word, at) => {
    if (word === '--no-recompile') return word;
    if (!['--owner', '--ignore-check', '--message', '-m'].includes(word.split('=')[0] as string)) return [];
    return word.includes('=') ? word : options.slice(at, at + 2);
  });
}

/** The move itself runs datapatch, except in Data Guard. */
export function needsPatchJob(
  database: { role: string | null; openMode: string | null; sqlPatch: string | null },
  move: { wouldChange: boolean; runsDatapatch: boolean; endsWritable: boolean; options: readonly string[] },
): boolean {
  if (move.runsDatapatch || move.options.includes('--no-datapatch')) return false;
  if (move.wouldChange) return move.endsWritable;
  const canBePatched = hasOwnSql(database) && database.openMode === 'READ WRITE';
  return canBePatched && needsDatapatch(database);
}

/** A cluster database is left to the first node that runs it. Without a list of nodes, two of one name may be of different clusters. */
export function isMovedHere(own: ClusterMember, peers: readonly ClusterMember[]): boolean {
  const same = peers.filter((peer) => peer.uniqueName === own.uniqueName && `${peer.nodes}` === `${own.nodes}`);
  const mover = same.find(({ running }) => running) ?? same[0];
  return own.nodes.length === 0 || (mover ?? own).host === own.host;
}
