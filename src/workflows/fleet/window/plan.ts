import { someOf } from '../../../core/text/text.js';
import { shortName } from '../../../oracle/clusterware/cluster.js';
import { compareUpdates } from '../../../oracle/patches/levels.js';
import { getsRedoFrom, isStandby, mustMoveBefore, partnerFinder, sameName } from '../../../records/data-guard.js';
import type { Job, MaintenanceWindow, Opening, WindowDatabase } from '../../../records/window.js';
import { jobId } from '../../../records/window.js';
import { readBack } from './declaration.js';

// From the rehearsals: which jobs there are, which waits for which, and what is set aside. All of it is pure.

export interface WindowPlan extends Pick<MaintenanceWindow, 'databases' | 'unready' | 'jobs'> {
  /** The reasons not to begin at all. */
  refusals: string[];
}

/** How long a move of that database has taken before. */
export type Estimate = (database: WindowDatabase) => number | null;

type PartnersOf = (database: WindowDatabase) => WindowDatabase[];

/** What runs one job at a time. */
const placeOf = ({ nodes, host }: WindowDatabase): string =>
  nodes.length > 0 ? `cluster ${nodes.map(shortName).sort()}` : host;

export function planWindow(opening: Opening, estimate: Estimate): WindowPlan {
  const { isBack } = readBack(opening.back);
  const unready = Object.fromEntries(
    opening.hosts.flatMap(({ name, rehearsal, failure }) => {
      const problems = rehearsal
        ? rehearsal.problems
        : [...failure, 'It has not rehearsed. Check that it can be reached, and run site.yml first.'];
      return problems.length > 0 ? [[name, problems] as const] : [];
    }),
  );
  const databases = opening.hosts.flatMap(({ name: host, rehearsal }) =>
    (rehearsal?.databases ?? []).map(
      (database): WindowDatabase => ({ ...database, host, reportsAs: rehearsal?.reportsAs ?? null, whyAside: null }),
    ),
  );
  const partnersOf = partnerFinder(databases);
  const objections = new Map(
    databases.map((database) => [
      database,
      [
        ...(isBack ? [] : missingStandbys(database, partnersOf(database), opening)),
        ...newerSenders(database, partnersOf(database)),
      ],
    ]),
  );
  const refusals = [
    ...(opening.parallel < 1 ? ['ohctl_parallel must be 1 or more.'] : []),
    ...(opening.skipUnready
      ? []
      : Object.entries(unready).flatMap(([host, problems]) => problems.map((line) => `${host}: ${line}`))),
    ...(opening.skipUnready ? [] : [...objections.values()].flat()),
  ];
  const aside = whatIsSetAside(databases, partnersOf, objections, unready, opening);
  const jobs = jobsOf(
    databases.filter((database) => !aside.has(database)),
    partnersOf,
    isBack,
    estimate,
  );
  const stuck = jobsInCircle(jobs);
  return {
    databases: databases.map((database) => ({ ...database, whyAside: aside.get(database) ?? null })),
    unready,
    jobs,
    refusals: [
      ...refusals,
      ...(stuck.length > 0
        ? [`These jobs wait for each other: ${someOf(stuck)}. Check where each standby gets its redo from.`]
        : []),
    ],
  };
}

function missingStandbys(
  sender: WindowDatabase,
  inRun: readonly WindowDatabase[],
  { absentStandbys }: Opening,
): string[] {
  const known = [...inRun.map(({ uniqueName }) => uniqueName), ...absentStandbys];
  return sender.standbys
    .filter(({ name, state }) => state !== 'ready' && !known.some((other) => sameName(other, name)))
    .map(({ name, host, version }) => {
      const seen = host ? `is reported at ${version} on ${host}` : 'no host has reported it';
      return `${sender.name} on ${sender.host} has the standby ${name}, which is not in this run, and ${seen}. Add its host to the run, or move it first. If it no longer exists, name it in ohctl_absent_standbys.`;
    });
}

/** No order of the jobs helps if a standby's own target is below that of the member that it gets redo from. */
function newerSenders(standby: WindowDatabase, inRun: readonly WindowDatabase[]): string[] {
  const senders = inRun.filter((other) => getsRedoFrom(standby, other) && (other.move || standby.move));
  const newer = senders.filter(
    ({ version }) => version && standby.version && compareUpdates(version, standby.version) > 0,
  );
  const outside = standby.newerSenders.filter(
    ({ name }) => !inRun.some(({ uniqueName }) => sameName(uniqueName, name)),
  );
  const start = `The standby ${standby.name} on ${standby.host} would be at ${standby.version}, below`;
  return [
    ...newer.map(({ name, host, version }) => `${start} ${name} on ${host} at ${version}. Give both the same target.`),
    ...outside.map(
      ({ name, host, version }) =>
        `${start} ${name}, which is not in this run, and is reported at ${version} on ${host}. Add its host to the run, or move it back first.`,
    ),
  ];
}

/** The databases of hosts that are not ready, and all that depend on those, each with the reason. */
function whatIsSetAside(
  databases: readonly WindowDatabase[],
  partnersOf: PartnersOf,
  objections: ReadonlyMap<WindowDatabase, string[]>,
  unready: WindowPlan['unready'],
  { hosts, absentStandbys }: Opening,
): Map<WindowDatabase, string> {
  const unreadyNodes = new Set(
    hosts
      .filter(({ name }) => name in unready)
      .flatMap(({ name, rehearsal }) => [name, rehearsal?.reportsAs ?? name].map(shortName)),
  );
  const hasUnknownDatabases = hosts.some(({ name, rehearsal }) => name in unready && !rehearsal?.databases.length);
  const lacksItsSender = (database: WindowDatabase): boolean =>
    isStandby(database) &&
    !partnersOf(database).some((other) => getsRedoFrom(database, other)) &&
    !database.members?.every((name) => absentStandbys.some((absent) => sameName(absent, name)));
  const ownReasonOf = (database: WindowDatabase): string | undefined => {
    if (database.host in unready) return 'Its host is not ready.';
    if (!database.move && !database.patch) return undefined;
    if (database.nodes.some((node) => unreadyNodes.has(shortName(node))))
      return 'Another node of its cluster is not ready.';
    if (hasUnknownDatabases && lacksItsSender(database)) return 'Its primary may be on a host that is not ready.';
    return objections.get(database)?.[0];
  };

  const aside = new Map<WindowDatabase, string>();
  for (const database of databases) {
    const reason = ownReasonOf(database);
    if (reason) aside.set(database, reason);
  }
  // The loop also reaches the entries that it adds.
  for (const database of aside.keys())
    for (const partner of partnersOf(database).filter((other) => !aside.has(other)))
      aside.set(partner, `Its partner ${database.name} on ${database.host} is set aside.`);
  return aside;
}

/** All the members that redo connects with this one. */
function configurationOf(database: WindowDatabase, partnersOf: PartnersOf): WindowDatabase[] {
  const members = new Set([database]);
  for (const member of members) for (const partner of partnersOf(member)) members.add(partner);
  return [...members];
}

function jobsOf(
  databases: readonly WindowDatabase[],
  partnersOf: PartnersOf,
  isBack: boolean,
  estimate: Estimate,
): Job[] {
  const jobs = databases.flatMap((database) => {
    const moving = configurationOf(database, partnersOf)
      .filter(({ move }) => move)
      .map((member) => jobId('move', member));
    const common = {
      host: database.host,
      place: placeOf(database),
      pair: moving.length > 1 ? (moving.sort()[0] as string) : null,
      seconds: estimate(database),
    };
    const earlier = partnersOf(database).filter((other) => mustMoveBefore(other, database, isBack));
    // On the way back, the primary's SQL is rolled back while its standbys still have the newer home.
    const waitsFor = earlier.flatMap((other) => [jobId('move', other), ...(isBack ? [jobId('patch', other)] : [])]);
    const job = (kind: Job['kind'], argv: string[] | null, after: string[]): Job[] =>
      argv ? [{ id: jobId(kind, database), kind, argv, after, ...common }] : [];
    return [
      ...job('move', database.move, waitsFor),
      ...job('patch', database.patch, [jobId('move', database), ...waitsFor]),
    ];
  });
  const ids = new Set(jobs.map(({ id }) => id));
  return jobs.map((job) => ({ ...job, after: job.after.filter((id) => ids.has(id)) }));
}

function jobsInCircle(jobs: readonly Job[]): string[] {
  let left = jobs;
  for (let before = -1; before !== left.length; ) {
    before = left.length;
    const waiting = new Set(left.map(({ id }) => id));
    left = left.filter(({ after }) => after.some((id) => waiting.has(id)));
  }
  return left.map(({ id }) => id);
}
