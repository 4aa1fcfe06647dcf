import { groupBy, remembered } from '../../core/lists.js';
import { compareText } from '../../core/text/text.js';
import { byAge } from '../../images/find.js';
import { seriesOf } from '../../images/series.js';
import type { FixSet } from '../../oracle/patches/fix-sets.js';
import { hasAllOf } from '../../oracle/patches/fix-sets.js';
import { compareUpdates, releaseNameOf } from '../../oracle/patches/levels.js';
import { FIXES_NOT_REPORTED } from '../../records/fix-lists.js';
import type { ImageRecord } from '../../records/images.js';
import type { HomeReport } from '../../records/reports.js';

// Whether a home has every fix of the image that it should be on. All of it is pure.

export type Reason =
  'older image' | 'retired image' | 'deleted image' | 'replaced image' | 'lower level' | 'lacks fixes';

/** The image that a home should be on, and what names and levels say of the way there. */
export interface Target {
  /** Of the home's own image. */
  record: ImageRecord | undefined;
  newest: ImageRecord | undefined;
  series: string | null;
  /** The images that it has passed by. Oldest first, up to `newest`. */
  missed: ImageRecord[];
  /** Set if its own image is no longer on offer. */
  gone: Reason | null;
}

export interface Judgement extends Target {
  /** Null for unjudged. */
  standing: 'current' | 'behind' | null;
  reason: Reason | null;
  /** For an unjudged home: what would settle it. */
  whyUnjudged: string | null;
}

/** Undefined where they are not known. */
export interface FixesOf {
  home: FixSet | undefined;
  newest: FixSet | undefined;
}

export function judgeHome(home: HomeReport, target: Target, fixes: FixesOf): Judgement {
  const { record, newest, missed, gone } = target;
  const behind = (reason: Reason): Judgement => ({ ...target, standing: 'behind', reason, whyUnjudged: null });
  const unjudged = (whyUnjudged: string): Judgement => ({ ...target, standing: null, reason: null, whyUnjudged });
  const current: Judgement = { ...target, standing: 'current', reason: null, whyUnjudged: null };
  if (gone) return behind(gone);
  if (!newest) return unjudged('No image of its release is published.');
  const level = compareUpdates(home.version ?? '0', newest.version);
  if (record?.series && missed.length > 0) return behind('older image');
  if (level < 0) return behind('lower level');
  if (level > 0 && !record) return unjudged('Every published image is of a lower level. Publish a newer one.');

  const { home: own, newest: wanted } = fixes;
  if (own && wanted) return wanted.every((patch) => hasAllOf(own, patch)) ? current : behind('lacks fixes');
  // The digest proves what was installed, and the patch numbers that nothing was rolled back since.
  if (home.imageSha256 === newest.sha256 && newest.patches.every(({ id }) => home.patchIds.includes(id)))
    return current;
  return unjudged(own ? `The fixes of ${newest.name} cannot be read.` : FIXES_NOT_REPORTED);
}

const isPublished = ({ state }: ImageRecord): boolean => state === 'published';

/** Among images of one level: the later monthly patch, then one in a series before an emergency image, then the newer. */
const byLevel = (a: ImageRecord, b: ImageRecord): number =>
  compareUpdates(a.version, b.version) ||
  compareText(a.month ?? '', b.month ?? '') ||
  Number(a.series !== null) - Number(b.series !== null) ||
  byAge(a, b);

/** `unreadable` are the images whose records exist, but cannot be read. */
export function targetFinder(
  records: readonly ImageRecord[],
  unreadable: ReadonlySet<string>,
): (home: HomeReport) => Target {
  const byName = new Map(records.map((record) => [record.name, record]));
  const offered = records.filter(({ state }) => state !== 'testing').sort(byAge);
  const bySeries = groupBy(offered, ({ series }) => series ?? '');
  const byRelease = groupBy(offered, ({ kind, version }) => `${kind} ${releaseNameOf(version)}`);

  /** The first image of each level above the home's, up to that of `newest`. */
  const higherLevels = (
    line: readonly ImageRecord[],
    version: string,
    newest: ImageRecord | undefined,
  ): ImageRecord[] => {
    const between = line.filter(
      (image) =>
        newest && compareUpdates(image.version, version) > 0 && compareUpdates(image.version, newest.version) <= 0,
    );
    return [...groupBy(between, (image) => image.version).values()].flatMap(([image]) => image ?? []);
  };

  const lines = new Map<string, { line: ImageRecord[]; newest: ImageRecord | undefined }>();
  const inRelease = ({ kind, version, edition }: HomeReport): Pick<Target, 'newest' | 'series' | 'missed'> => {
    const release = `${kind === 'grid' ? kind : 'database'} ${releaseNameOf(version ?? '')}`;
    const { line, newest } = remembered(lines, `${release} ${edition}`, () => {
      const all = byRelease.get(release) ?? [];
      // A database cannot move to another edition.
      const own = all.filter((image) => image.edition === edition);
      const usable = own.some(isPublished) ? own : all;
      return { line: usable, newest: usable.filter(isPublished).sort(byLevel).at(-1) };
    });
    return { newest, series: newest?.series ?? null, missed: higherLevels(line, version ?? '0', newest) };
  };

  const find = (home: HomeReport): Target => {
    const record = byName.get(home.image ?? '');
    // A bare zip has no digest, and never had a record.
    const isDeleted = home.image && home.imageSha256 && !unreadable.has(home.image);
    if (!record) return { record, gone: isDeleted ? 'deleted image' : null, ...inRelease(home) };
    const isReplaced = (home.imageSha256 ?? record.sha256) !== record.sha256;
    const gone = isReplaced ? 'replaced image' : record.state === 'retired' ? 'retired image' : null;
    const series = seriesOf(record, byName);
    if (!series) return { record, gone, ...inRelease(home) };
    const all = bySeries.get(series) ?? [];
    const line = all.slice(0, all.findLastIndex(isPublished) + 1);
    const newest = line.at(-1);
    const missed = record.series
      ? line.filter((image) => byAge(image, record) > 0 || (isReplaced && image === record))
      : higherLevels(line, home.version ?? '0', newest);
    return { record, gone, series, newest, missed };
  };

  const known = new Map<string, Target>();
  return (home) =>
    remembered(known, `${home.image} ${home.imageSha256} ${home.kind} ${home.version} ${home.edition}`, () =>
      find(home),
    );
}

/** By the names that reports have for them, and by the images' digests. */
export interface FleetFixes {
  ofHomes: ReadonlyMap<string, FixSet>;
  ofImages: ReadonlyMap<string, FixSet>;
}

export type HomeJudge = (home: HomeReport) => Judgement;

/** Thousands of homes are alike, and each kind is judged once. */
export function homeJudge(targetOf: (home: HomeReport) => Target, { ofHomes, ofImages }: FleetFixes): HomeJudge {
  const known = new Map<Target, Map<string, Judgement>>();
  return (home) => {
    const target = targetOf(home);
    const fixes = { home: ofHomes.get(home.fixes ?? ''), newest: ofImages.get(target.newest?.sha256 ?? '') };
    return remembered(
      remembered(known, target, () => new Map()),
      `${home.fixes} ${home.patchIds}`,
      () => judgeHome(home, target, fixes),
    );
  };
}
