import { join, resolve } from 'node:path';
import { notFound, refused } from '../core/errors.js';
import { listIfPresent, statIfPresent } from '../core/files.js';
import { filesAt, readXml } from './home-files.js';
import { DATABASE_CHAIN, updateOf } from './levels.js';
import { checkPathText } from './names.js';
import { type PatchDetails, parsePatchDetails } from './patches.js';

/** An unzipped patch, and the patch that the home must list once it is applied. */
export interface PatchDirectory {
  path: string;
  /** These must be active afterwards; of a bundle, which holds patches for several kinds of home, one is enough. */
  expected: PatchDetails[];
  isBundle: boolean;
}

function detailsIn(directory: string): PatchDetails[] {
  const document = readXml(filesAt(directory), 'etc/config/inventory.xml');
  return document ? [parsePatchDetails(document)].filter(({ id }) => id) : [];
}

export function readPatchDirectory(given: string): PatchDirectory {
  const path = resolve(given);
  const stats = statIfPresent(path);
  if (!stats)
    throw notFound(
      'PATCH_NOT_FOUND',
      `The patch directory ${path} does not exist.`,
      'Unzip the patch, and give the directory that is named after its number.',
    );
  checkPathText(path, 'patch directory');
  const own = detailsIn(path);
  const inner = own.length > 0 ? own : listIfPresent(path).flatMap((name) => detailsIn(join(path, name)));
  if (inner.length === 0) {
    throw refused(
      'NOT_A_PATCH',
      `${path} is no unzipped patch: it has no etc/config/inventory.xml.`,
      'Unzip the patch, and give the directory that is named after its number.',
    );
  }
  const databaseUpdates = inner.filter(({ description }) => updateOf(description)?.chain === DATABASE_CHAIN);
  const isBundle = listIfPresent(path).includes('bundle.xml') || inner.some(({ description }) => updateOf(description));
  return { path, expected: databaseUpdates.length > 0 ? databaseUpdates : inner, isBundle };
}

/** The directories whose patch is not among these ids. */
export function notApplied(
  directories: readonly PatchDirectory[],
  active: readonly { id: string }[],
): PatchDirectory[] {
  const isActive = ({ id }: PatchDetails): boolean => active.some((patch) => patch.id === id);
  return directories.filter(
    ({ expected, isBundle }) => !(isBundle ? expected.some(isActive) : expected.every(isActive)),
  );
}
