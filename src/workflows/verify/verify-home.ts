import { hashFiles } from '../../archive/hash-files.js';
import type { Workers } from '../../archive/workers.js';
import { damaged, explain, notFound, refused } from '../../core/errors.js';
import { statIfPresent } from '../../core/files.js';
import { isWithin } from '../../core/paths.js';
import type { Patch } from '../../core/records.js';
import { withProgress } from '../../core/reporter.js';
import { matcherOf } from '../../oracle/cleaning.js';
import { isModeFromRoot } from '../../oracle/drift-rules.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import { patchesWithout } from '../../oracle/patches.js';
import { tellCatalog } from '../history.js';
import { reportHomes } from '../home-reports.js';
import { findHome, type HomeRef, hostInventory } from '../homes.js';
import { readReceipt } from '../receipt.js';
import type { Session } from '../session.js';
import { type Baseline, isFile, readBaseline, surveyHome, type Watched } from './baseline.js';
import { looksUntouched } from './untouched.js';

export interface Drift {
  name: string;
  path: string;
  image: string | null;
  quick: boolean;
  drifted: boolean;
  /** Every path that differs in content, type, mode or link target. */
  modified: string[];
  missing: string[];
  added: string[];
  modes: { path: string; was: string; now: string }[];
  links: { path: string; was: string; now: string }[];
  /** Against the image. Patches applied by the install itself are listed here, and are no drift. */
  patches: { added: Patch[]; lost: Patch[] };
  /** Neither passed nor failed. */
  unreadable: { path: string; cause: string }[];
}

/** Hashes files; the threads for it start only if some must be read. */
type Hasher = (
  root: string,
  files: { path: string; size: number }[],
) => Promise<{ digests: Map<string, string[]>; unreadable: Map<string, string> }>;

/** Compares one home, or every home that ohctl installed, with its baseline, and tells the catalog. */
export async function verifyHomes(
  session: Session,
  given: string | undefined,
  { quick }: { quick: boolean },
): Promise<Drift[]> {
  const inventory = hostInventory(session);
  const homes =
    given === undefined
      ? inventory.homes.map((entry) => ({ ...entry, registered: true }))
      : [findHome(inventory, given)];
  const drifts: Drift[] = [];
  for (const home of homes) {
    try {
      drifts.push(await verifyHome(session, home, quick));
    } catch (error) {
      if (given !== undefined || session.signal.aborted) throw error;
      const { code, message } = explain(error);
      if (code === 'NO_BASELINE' || code === 'HOME_NOT_FOUND') session.reporter.warn(`Skipped: ${message}`);
      else drifts.push({ ...noDrift(home, null, quick), unreadable: [{ path: '.', cause: message }] });
    }
  }
  if (drifts.length > 0)
    await tellCatalog(session, () =>
      reportHomes(session, new Map(drifts.map((drift) => [drift.path, { drift: summaryOf(drift), quick }]))),
    );
  return drifts;
}

/** In a few words; null if all is well. */
export function summaryOf({ drifted, modified, missing, added, patches, unreadable }: Drift): string | null {
  const found = {
    modified,
    missing,
    added,
    ...(drifted && { 'patches added': patches.added, 'patches lost': patches.lost }),
    unreadable,
  };
  return (
    Object.entries(found)
      .flatMap(([what, list]) => (list.length > 0 ? `${list.length} ${what}` : []))
      .join(', ') || null
  );
}

function noDrift({ name, path }: HomeRef, image: string | null, quick: boolean): Drift {
  return {
    name,
    path,
    image,
    quick,
    drifted: false,
    modified: [],
    missing: [],
    added: [],
    modes: [],
    links: [],
    patches: { added: [], lost: [] },
    unreadable: [],
  };
}

async function verifyHome(session: Session, home: HomeRef, quick: boolean): Promise<Drift> {
  const { name, path } = home;
  if (!path.startsWith('/') || !statIfPresent(path))
    throw notFound('HOME_NOT_FOUND', `The directory of ${name}, ${path}, is gone.`, `ohctl home detach ${name}`);
  const receipt = readReceipt(path);
  if (receipt?.stage !== 'complete') {
    const why = receipt ? 'its install is unfinished' : 'ohctl did not install it';
    throw refused(
      'NO_BASELINE',
      `The home ${name} has no baseline: ${why}.`,
      `To compare it with an image: ohctl image diff IMAGE ${path}`,
    );
  }
  const drift = noDrift(home, receipt.image.name, quick);
  await withHasher(session, quick, async (hash) => {
    const baseline = readBaseline(path);
    if (!baseline)
      throw damaged(
        'DAMAGED_DOCUMENT',
        `The baseline of ${name} is missing from ${path}/.ohctl.`,
        `Compare it with its image instead: ohctl image diff ${receipt.image.name} ${path}`,
      );
    if (!quick || !looksUntouched(path, baseline)) await compareFiles(session, drift, baseline, hash);
    const patchesMoved = comparePatches(drift, baseline);
    drift.drifted = patchesMoved || [drift.modified, drift.missing, drift.added].some((paths) => paths.length > 0);
  });
  return drift;
}

async function withHasher(session: Session, lazily: boolean, work: (hash: Hasher) => Promise<void>): Promise<void> {
  const start = async (): Promise<Workers> =>
    new (await import('../../archive/workers.js')).Workers(session.settings.threads, session.signal);
  let workers = lazily ? undefined : await start();
  try {
    await work(async (root, files) => {
      if (files.length === 0) return { digests: new Map(), unreadable: new Map() };
      workers ??= await start();
      const threads = workers;
      const bytes = files.reduce((sum, { size }) => sum + size, 0);
      return withProgress(session.reporter, `Reading ${root}`, bytes, (advance) =>
        hashFiles(root, files, threads, advance),
      );
    });
  } finally {
    await workers?.close();
  }
}

const TYPE_BITS = 0o170000;
const octal = (mode: number): string => (mode & 0o7777).toString(8).padStart(4, '0');

async function compareFiles({ settings }: Session, drift: Drift, baseline: Baseline, hash: Hasher): Promise<void> {
  const expected = new Map<string, Watched>();
  for (const entry of baseline.entries) expected.set(entry[0], entry);
  const { entries, unreadable } = surveyHome(drift.path, baseline.kind, expected);
  const isIgnored = matcherOf(settings['verify.ignore'].flatMap((pattern) => [pattern, `${pattern}/**`]));
  const modified = new Set<string>();
  const toRead: Watched[] = [];

  for (const entry of entries) {
    const [path, mode, size, mtime, target] = entry;
    const was = expected.get(path);
    expected.delete(path);
    if (isIgnored(path)) continue;
    if (!was) drift.added.push(path);
    else if ((was[1] & TYPE_BITS) !== (mode & TYPE_BITS) || was[2] !== size) modified.add(path);
    else {
      if (was[1] !== mode && !isModeFromRoot(path, mode & 0o7777))
        drift.modes.push({ path, was: octal(was[1]), now: octal(mode) });
      if (!isFile(entry) && was[4] !== target) drift.links.push({ path, was: was[4], now: target });
      if (isFile(entry) && !(drift.quick && was[3] === mtime)) toRead.push(was);
    }
  }

  const hashed = await hash(
    drift.path,
    toRead.map(([path, , size]) => ({ path, size })),
  );
  for (const [path, , , , content] of toRead) {
    const cause = hashed.unreadable.get(path) ?? (content ? undefined : 'it could not be read for the baseline');
    if (cause) unreadable.set(path, cause);
    else if (hashed.digests.get(path)?.join() !== content) modified.add(path);
  }
  const closed = [...unreadable.keys()];
  drift.modified = [...new Set([...modified, ...[...drift.modes, ...drift.links].map(({ path }) => path)])].sort();
  drift.missing = [...expected.keys()].filter(
    (path) => !isIgnored(path) && !closed.some((top) => top === '.' || isWithin(path, top)),
  );
  drift.unreadable = [...unreadable].filter(([path]) => !isIgnored(path)).map(([path, cause]) => ({ path, cause }));
}

/** Returns whether the patches differ from those that the install ended with. */
function comparePatches(drift: Drift, { imagePatches, patches: installed }: Baseline): boolean {
  let now: Patch[];
  try {
    now = readFacts(filesAt(drift.path)).patches;
  } catch (error) {
    drift.unreadable.push({ path: 'inventory', cause: explain(error).message });
    return false;
  }
  drift.patches = { added: patchesWithout(now, imagePatches), lost: patchesWithout(imagePatches, now) };
  return patchesWithout(now, installed).length + patchesWithout(installed, now).length > 0;
}
