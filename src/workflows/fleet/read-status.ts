import { someOf } from '../../core/text/text.js';
import { checkSeriesExists } from '../../images/find.js';
import { KnownFixes } from '../../images/fixes.js';
import type { FixSet } from '../../oracle/patches/fix-sets.js';
import type { HomeReport } from '../../records/reports.js';
import { isInUse } from '../../records/reports.js';
import type { Session } from '../../runbook/session.js';
import type { FleetFixes, Target } from './standing.js';
import { targetFinder } from './standing.js';
import type { FleetOptions, FleetStatus } from './status.js';
import { judgeFleet } from './status.js';

/** Clocks differ a little, and a report can be written while this runs. */
const CLOCK_SLACK = 15 * 60_000;

export async function fleetStatus(
  session: Session,
  { series, fix }: Pick<FleetOptions, 'series' | 'fix'>,
): Promise<FleetStatus> {
  const { catalog, settings, reporter } = session;
  const { records, broken } = await catalog.listImages();
  for (const { error } of broken) reporter.warn(error.message);
  const reports = await catalog.listHomes();
  const known = new Set([...records, ...broken].map(({ name }) => name));
  const orphans = reports.filter(({ image, imageSha256 }) => image && imageSha256 && !known.has(image));
  if (orphans.length > 0)
    reporter.warn(
      `These homes may be behind, but their images are no longer in the catalog: ${someOf(
        orphans.map(({ name, host }) => `${name} on ${host}`),
        10,
      )}.`,
    );
  if (reports.length === 0) reporter.warn(`No host has reported to the catalog ${catalog.location}.`);
  if (series !== undefined) checkSeriesExists(catalog.location, series, records);
  const unreadable = new Set(broken.map(({ name }) => name));
  const now = new Date();
  const early = reports.filter(({ reportedAt }) => Date.parse(reportedAt) > now.getTime() + CLOCK_SLACK);
  if (early.length > 0)
    reporter.warn(
      `The reports of these hosts are dated in the future. Check their clocks: ${someOf([...new Set(early.map(({ host }) => host))])}.`,
    );
  const targetOf = targetFinder(records, unreadable);
  const status = judgeFleet(records, reports, now, settings['fleet.silentAfter'], {
    series,
    fix,
    unreadable,
    targetOf,
    fixes: await readFleetFixes(session, reports.filter(isInUse), targetOf),
    maxAge: settings['fleet.maxAge'],
    longestMove: 2 * (settings['timeouts.database'] + settings['timeouts.datapatch']),
  });
  return { catalog: catalog.location, ...status, warnings: reporter.warnings };
}

/** Of the images, only those that some home is compared with. */
async function readFleetFixes(
  session: Session,
  homes: readonly HomeReport[],
  targetOf: (home: HomeReport) => Target,
): Promise<FleetFixes> {
  const known = new KnownFixes(session);
  const ofHomes = await known.ofHomes(homes);
  const ofImages = new Map<string, FixSet>();
  for (const image of new Set(homes.flatMap((home) => (home.fixes && targetOf(home).newest) || []))) {
    const set = await known.ofImage(image);
    if (set) ofImages.set(image.sha256, set);
  }
  return { ofHomes, ofImages };
}
