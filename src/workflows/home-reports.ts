import { FORMAT } from '../core/documents.js';
import type { HomeReport } from '../core/fleet-records.js';
import { type Home, listHomes } from './homes.js';
import { readReceipt } from './receipt.js';
import type { Session } from './session.js';

/** What `home verify` found, by the home's path: a few words, or null for no drift. */
export type Verdicts = ReadonlyMap<string, { drift: string | null; quick: boolean }>;

/** What the catalog has of this host, and what it should have. */
export async function compareReports(
  session: Session,
  verdicts: Verdicts = new Map(),
): Promise<{ before: HomeReport[]; now: HomeReport[] }> {
  const { host } = session.settings;
  const before = await session.catalog.listHomes({ host });
  const reportedAt = new Date().toISOString();
  // What is wrong with other homes is no news of this run.
  const quiet = {
    ...session,
    reporter: Object.assign(Object.create(session.reporter), { warn: (text: string) => session.log.line(text) }),
  };
  const byName = new Map((await listHomes(quiet)).map((home) => [home.name, home]));

  const report = ({ name, path, kind, version, edition, image, patches, databases }: Home): HomeReport => {
    const receipt = image ? readReceipt(path) : undefined;
    const earlier = before.find(
      (old) => old.name === name && old.path === path && (old.verifiedAt ?? '') >= (receipt?.finishedAt ?? ''),
    );
    const found = verdicts.get(path);
    // A quick pass cannot see all that a full one can, so it clears no earlier finding.
    const verdict =
      found && !(found.quick && !found.drift && earlier?.drift)
        ? { verifiedAt: reportedAt, drift: found.drift }
        : { verifiedAt: earlier?.verifiedAt ?? null, drift: earlier?.drift ?? null };
    const patchIds = patches.map(({ id }) => id).sort();
    return {
      format: FORMAT,
      host,
      name,
      path,
      kind,
      version,
      edition,
      image,
      imageSha256: receipt?.image.sha256 ?? null,
      patchIds,
      databases,
      ...verdict,
      reportedAt,
    };
  };
  return { before, now: [...byName.values()].map(report) };
}

/** Tells the catalog of every home of this host, whoever installed it. */
export async function reportHomes(session: Session, verdicts?: Verdicts): Promise<void> {
  await session.catalog.saveHomes(session.settings.host, (await compareReports(session, verdicts)).now);
}
