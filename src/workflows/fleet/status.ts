import { groupBy, remembered } from '../../core/lists.js';
import { byAge } from '../../images/find.js';
import { needsDatapatch } from '../../oracle/database/sql-registry.js';
import type { ImageRecord } from '../../records/images.js';
import type { HomeReport } from '../../records/reports.js';
import { isInUse } from '../../records/reports.js';
import type { FleetDatabase, Questions } from './databases.js';
import { judgeDatabases, lacksFix, wouldNotRestart } from './databases.js';
import { type FleetGrid, judgeGrid } from './grid.js';
import type { FleetFixes } from './standing.js';
import { homeJudge, type Target, targetFinder } from './standing.js';

export interface FleetHome
  extends Pick<HomeReport, 'name' | 'path' | 'kind' | 'version' | 'image' | 'databases' | 'verifiedAt' | 'drift'> {
  series: string | null;
  /** Against the newest published image of its series; null outside a series. */
  standing: 'current' | 'older' | null;
  /** Whether other hosts have a home of this name with other patches, and this one is not with the majority. */
  differs: boolean;
  /** Whether it is current, while this host's databases or Clusterware of its series are all still in older homes. */
  unused: boolean;
}

export interface FleetHost {
  host: string;
  reportedAt: string;
  silent: boolean;
  /** The series of which this host has only older images. */
  behind: { series: string; has: string[]; newest: string }[];
  /** The homes whose last verification did not pass. */
  drifted: string[];
  /** The names of its databases that are behind, and of those whose SQL is pending or failed. */
  databasesBehind: string[];
  sqlOwed: string[];
  /** Those that "database check --restart" has faulted. */
  wouldNotRestart: string[];
  /** With a maximum age or with --fix: those that are not known to meet that. */
  tooOld: string[];
  withoutFix: string[];
  moving: string[];
  failedMoves: string[];
  grid: FleetGrid | null;
  homes: FleetHome[];
}

export interface FleetImage
  extends Pick<ImageRecord, 'name' | 'version' | 'state' | 'parent' | 'description' | 'createdAt'> {
  month: string | null;
  hosts: number;
}

export interface FleetStatus {
  generatedAt: string;
  /** In milliseconds. */
  silentAfter: number;
  /** The bug that --fix asks for. */
  askedFix: string | null;
  warnings: readonly string[];
  /** Where the reports were read. */
  catalog: string;
  /** False where --check exits 10. */
  ok: boolean;
  databases: FleetDatabase[];
  hosts: FleetHost[];
  series: { name: string; newest: string | null; images: FleetImage[] }[];
  /** Where one home name means different patches. The most common variant comes first. */
  conflicts: { home: string; variants: { version: string | null; patchIds: string[]; hosts: string[] }[] }[];
}

export interface FleetOptions extends Omit<Questions, 'now'> {
  series?: string | undefined;
  /** The images whose records exist, but cannot be read. */
  unreadable?: ReadonlySet<string>;
  /** From `targetFinder`, if the caller has used one already: it remembers its answers. */
  targetOf?: (home: HomeReport) => Target;
  fixes?: FleetFixes;
}

export function judgeFleet(
  records: readonly ImageRecord[],
  allReports: readonly HomeReport[],
  now: Date,
  silentAfter: number,
  options: FleetOptions = {},
): Omit<FleetStatus, 'catalog' | 'warnings'> {
  const { series: only, unreadable = new Set(), fixes = { ofHomes: new Map(), ofImages: new Map() } } = options;
  const judge = homeJudge(options.targetOf ?? targetFinder(records, unreadable), fixes);
  const images = new Map(records.map((record) => [record.name, record]));
  const isWanted = (member: { series: string | null } | undefined): boolean =>
    only === undefined || member?.series === only;
  const databases = judgeDatabases(allReports, judge, fixes, { ...options, now }).filter(isWanted);
  const databasesOf = groupBy(databases, ({ host }) => host);
  const grids = new Map(
    [...groupBy(allReports, ({ host }) => host)].flatMap(([host, homes]) => {
      const grid = judgeGrid(homes, judge);
      return grid && isWanted(grid) ? [[host, grid] as const] : [];
    }),
  );
  const reports = allReports.filter(
    ({ host, path, image }) =>
      isWanted(images.get(image ?? '')) ||
      grids.get(host)?.home === path ||
      databasesOf.get(host)?.some(({ home }) => home === path),
  );
  const lines = groupBy(
    records.filter((record) => record.series && isWanted(record)).sort(byAge),
    ({ series }) => series ?? '',
  );
  const heads = new Map<string | null, ImageRecord | undefined>();
  const newestOf = (series: string | null): ImageRecord | undefined =>
    remembered(heads, series, () => lines.get(series ?? '')?.findLast(({ state }) => state === 'published'));
  const conflicts = findConflicts(reports);
  const outliers = new Set(
    conflicts.flatMap(({ home, variants }) => oddOnes(variants).map((host) => `${host}\0${home}`)),
  );

  const judgeHome = (report: HomeReport): FleetHome => {
    const { name, path, kind, version, image, databases, verifiedAt, drift } = report;
    const record = images.get(image ?? '');
    const newest = newestOf(record?.series ?? null);
    // A home from an image that has since been replaced under its name is older than what that name now means.
    const isCurrent =
      record &&
      newest &&
      byAge(record, newest) >= 0 &&
      record.state !== 'retired' &&
      (report.imageSha256 ?? record.sha256) === record.sha256;
    const standing = newest ? (isCurrent ? 'current' : 'older') : null;
    const users = [...(databasesOf.get(report.host) ?? []), grids.get(report.host) ?? []].flat();
    const ofSeries = users.filter((user) => user.series === record?.series);
    return {
      name,
      path,
      kind,
      version,
      image,
      databases,
      verifiedAt,
      drift,
      series: record?.series ?? null,
      standing,
      differs: outliers.has(`${report.host}\0${name}`),
      unused: standing === 'current' && ofSeries.length > 0 && ofSeries.every((user) => user.standing === 'behind'),
    };
  };
  const hosts = [...groupBy(reports, ({ host }) => host)].map(([host, own]): FleetHost => {
    const homes = own.map(judgeHome);
    const reportedAt =
      own
        .map((report) => report.reportedAt)
        .sort()
        .at(-1) ?? '';
    const lagging = [...groupBy(homes, ({ series }) => series ?? '')].filter(([, members]) =>
      members.every(({ standing }) => standing === 'older'),
    );
    const behind = lagging.map(([series, members]) => ({
      series,
      has: [...new Set(members.map(({ image }) => image ?? ''))],
      newest: newestOf(series)?.name ?? '',
    }));
    const silent = !(Math.abs(now.getTime() - Date.parse(reportedAt)) <= silentAfter);
    const namesOf = (has: (database: FleetDatabase) => boolean): string[] =>
      (databasesOf.get(host) ?? []).filter(has).map(({ name }) => name);
    return {
      host,
      reportedAt,
      silent,
      behind,
      drifted: homes.filter(({ drift }) => drift).map(({ name }) => name),
      databasesBehind: namesOf(({ standing }) => standing === 'behind'),
      sqlOwed: namesOf(needsDatapatch),
      wouldNotRestart: namesOf(wouldNotRestart),
      tooOld: namesOf(({ isOld }) => isOld),
      withoutFix: namesOf(lacksFix),
      moving: namesOf(({ move }) => move?.state === 'moving'),
      failedMoves: namesOf(({ move }) => move?.state === 'failed'),
      grid: grids.get(host) ?? null,
      homes,
    };
  });

  const users = groupBy(reports, ({ image }) => image ?? '');
  const summarise = ({ name, version, month, state, parent, description, createdAt }: ImageRecord): FleetImage => {
    return {
      name,
      version,
      month: month ?? null,
      state,
      parent,
      description,
      createdAt,
      hosts: new Set(users.get(name)?.map(({ host }) => host)).size,
    };
  };
  const series = [...lines].map(([name, members]) => ({
    name,
    newest: newestOf(name)?.name ?? null,
    images: members.map(summarise),
  }));
  return {
    generatedAt: now.toISOString(),
    silentAfter,
    askedFix: options.fix ?? null,
    // A record that cannot be read may be the very image that the databases should be on.
    ok: hosts.every(isInOrder) && unreadable.size === 0,
    databases,
    hosts,
    series: series.sort((a, b) => a.name.localeCompare(b.name)),
    conflicts,
  };
}

function findConflicts(reports: readonly HomeReport[]): FleetStatus['conflicts'] {
  // No report tells whether a client is in use.
  const comparable = reports.filter((home) => home.kind === 'client' || (isInUse(home) && home.version !== null));
  return [...groupBy(comparable, ({ name }) => name)].flatMap(([home, same]) => {
    const groups = [...groupBy(same, ({ version, patchIds }) => `${version} ${patchIds.toSorted()}`).values()].sort(
      (a, b) => b.length - a.length,
    );
    const variants = groups.map((group) => ({
      version: group[0]?.version ?? null,
      patchIds: group[0]?.patchIds ?? [],
      hosts: group.map(({ host }) => host),
    }));
    return variants.length > 1 ? { home, variants } : [];
  });
}

/** The hosts outside the most common variant; all of them, if no variant is. */
function oddOnes(variants: FleetStatus['conflicts'][number]['variants']): string[] {
  const [first, second] = variants;
  return variants.slice(first?.hosts.length === second?.hosts.length ? 0 : 1).flatMap(({ hosts }) => hosts);
}

/** The worst first. */
export const TROUBLES = [
  'failed',
  'moving',
  'drifted',
  'no-restart',
  'no-fix',
  'differs',
  'behind',
  'unpatched',
  'old',
  'silent',
] as const;

/** What needs attention on a host, in the words of the reports. */
export function troublesOf(host: FleetHost): (typeof TROUBLES)[number][] {
  const found = {
    failed: host.failedMoves.length > 0,
    moving: host.moving.length > 0,
    'no-fix': host.withoutFix.length > 0,
    old: host.tooOld.length > 0,
    drifted: host.drifted.length > 0,
    'no-restart': host.wouldNotRestart.length > 0,
    differs: host.homes.some(({ differs }) => differs),
    behind: host.behind.length + host.databasesBehind.length > 0 || host.grid?.standing === 'behind',
    unpatched: host.sqlOwed.length > 0,
    silent: host.silent,
  };
  return TROUBLES.filter((trouble) => found[trouble]);
}

export function worstHostsFirst(hosts: readonly FleetHost[]): FleetHost[] {
  const order = [...TROUBLES, undefined];
  return hosts.toSorted((a, b) => order.indexOf(troublesOf(a)[0]) - order.indexOf(troublesOf(b)[0]));
}

/** Two hosts may give one name to different homes on purpose. */
export const isInOrder = (host: FleetHost): boolean => troublesOf(host).every((trouble) => trouble === 'differs');
