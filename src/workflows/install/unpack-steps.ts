import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { totalSize } from '../../archive/entries.js';
import { PlainZip } from '../../archive/plain-zip.js';
import type { Unpackable } from '../../archive/unpack.js';
import type { Workers } from '../../archive/workers.js';
import { actAs } from '../../core/accounts.js';
import { attempt, damaged, notFound, refused } from '../../core/errors.js';
import { lstatIfPresent, readIfPresent, statIfPresent, writeAtomic } from '../../core/files.js';
import { isWithin } from '../../core/paths.js';
import { withProgress } from '../../core/reporter.js';
import { count, formatBytes } from '../../core/text.js';
import { removeTree } from '../../core/tree.js';
import { FILES_LIST, listedPaths, withoutPaths } from '../../oracle/files-list.js';
import { withZip } from '../image-contents.js';
import { makeOwnedDirectories } from '../owner.js';
import { RECEIPT_DIRECTORY, Unfinished } from '../receipt.js';
import { emptyHome, removeIfEmpty } from '../remove/delete-home.js';
import type { Session } from '../session.js';
import type { Step } from '../steps.js';
import type { NewHome } from './new-home.js';

const OPATCH = 'OPatch';
const OPATCH_ADVICE = 'Give the zip of patch 6880880 as it was downloaded.';

export function unpackStep(session: Session, home: NewHome, contents: Unpackable, workers: Workers): Step {
  const { name, path, owner, image } = home;
  const size = totalSize(contents.entries);
  if (contents.entries.some((entry) => isWithin(entry.path, RECEIPT_DIRECTORY))) {
    throw damaged(
      'UNSAFE_IMAGE',
      `The image ${image.name} holds a ${RECEIPT_DIRECTORY}, which would replace the new home's receipt.`,
      'Create the image again.',
    );
  }
  return {
    title: `Unpack ${image.name} into ${path}: ${count(contents.entries.length, 'entry', 'entries')}, ${formatBytes(size)}`,
    async run(undo) {
      const unfinished = new Unfinished(session.settings);
      unfinished.add(name, path);
      undo.add('forget the unfinished install', () => unfinished.delete(name));
      const made = attempt(`make ${path}`, () => makeOwnedDirectories(owner, path));
      const madeDirectory = made.length > 0 || home.receipt.madeDirectory;
      undo.add(`delete what was unpacked into ${path}`, async () => {
        await emptyHome(owner, path);
        if (madeDirectory) for (const directory of [path, ...made.toReversed()]) removeIfEmpty(directory);
      });
      await home.note({ madeDirectory });
      await workers.ready();
      await withProgress(session.reporter, 'Unpacking', size, (advance) =>
        actAs(owner, () => contents.unpack({ root: path, workers, advance })),
      );
      if (contents.manifest) await home.noteUnpacked(contents.manifest);
    },
  };
}

export function checkOpatchExists(file: string | undefined): void {
  if (file !== undefined && !statIfPresent(file)?.isFile())
    throw notFound('OPATCH_NOT_FOUND', `There is no file ${file}.`, OPATCH_ADVICE);
}

/** Opens the zip of a newer OPatch, if one was given, and keeps it open while `work` runs. */
export async function withOpatch<T>(
  file: string | undefined,
  work: (opatch: Unpackable | undefined) => Promise<T>,
): Promise<T> {
  if (file === undefined) return work(undefined);
  return withZip(file, async (zip) => {
    const whole = await PlainZip.open(zip);
    if (!whole.has(`${OPATCH}/opatch`))
      throw refused('NOT_OPATCH', `${file} is no OPatch zip: it has no ${OPATCH}/opatch.`, OPATCH_ADVICE);
    return work(whole.filter((path) => isWithin(path, OPATCH)).prepare());
  });
}

export function opatchStep({ owner, path }: NewHome, opatch: Unpackable, workers: Workers): Step {
  const replace = async (): Promise<void> => {
    removeTree(join(path, OPATCH));
    await opatch.unpack({ root: path, workers, advance: () => {} });
    // The installer would miss the files that only the old OPatch had.
    const file = join(path, FILES_LIST);
    const list = lstatIfPresent(join(path, 'install'))?.isDirectory() ? readIfPresent(file) : undefined;
    const gone = [...listedPaths(list)].filter(
      (listed) => isWithin(listed, OPATCH) && !lstatIfPresent(join(path, listed)),
    );
    if (!list || gone.length === 0) return;
    rmSync(file);
    writeAtomic(file, withoutPaths(list, new Set(gone)));
  };
  return { title: 'Replace OPatch', run: () => actAs(owner, replace) };
}
