import { explain, notFound, refused } from '../../core/errors.js';
import { statIfPresent } from '../../core/files.js';
import type { Patch } from '../../core/records.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import { patchesWithout } from '../../oracle/patches.js';
import { tellCatalog } from '../history.js';
import { reportHomes } from '../home-reports.js';
import { findHome, type HomeRef, hostInventory } from '../homes.js';
import { readReceipt } from '../receipt.js';
import type { Session } from '../session.js';
import { type Baseline, readBaseline } from './baseline.js';
import type { FileDrift } from './compare-files.js';
import { looksUntouched } from './untouched.js';

export interface Drift extends FileDrift {
  name: string;
  path: string;
  image: string | null;
  quick: boolean;
  drifted: boolean;
  /** Against the image. Patches applied by the install itself are listed here, and are no drift. */
  patches: { added: Patch[]; lost: Patch[] };
}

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
  const baseline = readBaseline(path);
  if (!quick || !looksUntouched(path, baseline)) {
    // Loaded late, since the short way needs no threads.
    const { compareFiles } = await import('./compare-files.js');
    Object.assign(drift, await compareFiles(session, path, baseline, quick));
  }
  const patchesMoved = comparePatches(drift, baseline);
  drift.drifted = patchesMoved || [drift.modified, drift.missing, drift.added].some((paths) => paths.length > 0);
  return drift;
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
