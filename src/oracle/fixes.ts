import type { Facts, Patch } from '../core/records.js';
import { COMPS } from './facts.js';
import { type HomeFiles, readXml } from './home-files.js';
import { compareLevels, updateOf } from './levels.js';
import { readAppliedPatches, readPatchDetails } from './patches.js';

export interface Fixer extends Patch {
  /** Empty where the patch lists none. */
  bugs: Patch[];
}

export interface LostFix extends Patch {
  /** The patch that has the fix. */
  patch: string;
  /** `patch` where no bugs are listed, so that `id` is a patch's. */
  comparedBy: 'bug' | 'patch';
}

/** The patches whose fixes a home has. Before 12.2, an update lists only its own bugs, and the earlier ones stay applied. */
export function readFixers(files: HomeFiles, { patches, version }: Pick<Facts, 'patches' | 'version'>): Fixer[] {
  const earlier =
    compareLevels(version, '12.2') < 0
      ? readAppliedPatches(files, readXml(files, COMPS)).filter(({ description }) => updateOf(description))
      : [];
  const unique = new Map([...earlier, ...patches].map(({ id, description }) => [id, description]));
  return [...unique].map(([id, description]) => ({ id, description, bugs: readPatchDetails(files, id)?.bugs ?? [] }));
}

/** The fixes that `from` has and `to` lacks. */
export function lostFixes(from: readonly Fixer[], to: readonly Fixer[]): LostFix[] {
  // A one-off's number is the number of the bug that it fixes.
  const present = new Set(to.flatMap(({ id, bugs }) => [id, ...bugs.map((bug) => bug.id)]));
  const lost = new Map<string, LostFix>();
  for (const fixer of from) {
    if (
      to.some(
        (other) =>
          other.id === fixer.id || ((fixer.bugs.length === 0 || other.bugs.length === 0) && supersedes(other, fixer)),
      )
    )
      continue;
    const comparedBy = fixer.bugs.length > 0 ? 'bug' : 'patch';
    for (const { id, description } of comparedBy === 'bug' ? fixer.bugs : [fixer]) {
      if (!present.has(id)) lost.set(id, { id, description, patch: fixer.id, comparedBy });
    }
  }
  return [...lost.values()];
}

/** Where bugs cannot be compared, an update is taken to hold all that the lower ones of its chain do. */
function supersedes(later: Patch, earlier: Patch): boolean {
  const [a, b] = [updateOf(later.description), updateOf(earlier.description)];
  return a !== undefined && a.chain === b?.chain && compareLevels(a.level, b.level) > 0;
}
