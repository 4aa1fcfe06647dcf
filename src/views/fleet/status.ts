import { groupBy } from '../../core/lists.js';
import { count, printable, someOf } from '../../core/text/text.js';
import { needsDatapatch } from '../../oracle/database/sql-registry.js';
import { isStandby } from '../../records/data-guard.js';
import {
  DATABASE_STATES,
  type FleetDatabase,
  isCurrent,
  statesOf,
  worstFirst,
} from '../../workflows/fleet/databases.js';
import {
  type FleetHost,
  type FleetStatus,
  TROUBLES,
  troublesOf,
  worstHostsFirst,
} from '../../workflows/fleet/status.js';
import { levelAndMonth, minuteOf } from '../render.js';
import { columns, section, table } from '../tables.js';

const TERMINAL_ROWS = { databases: 12, fixes: 5, notes: 3, hosts: 8, conflicts: 4 };

export const roleOf = ({ role }: FleetDatabase): string | null => role?.toLowerCase().replace('physical ', '') ?? null;

/** The answer of the last "database check --restart". */
export const restartOf = ({ restart }: FleetDatabase): string | null =>
  restart ? (restart.ok ? 'ok' : `no: ${restart.refusedBy.join(',')}`) : null;

/** The other states have columns of their own. `failed` is a move here. */
export function databaseStateOf(
  database: FleetDatabase,
): 'moving' | 'failed' | 'behind' | 'unpatched' | 'current' | 'unjudged' {
  if (database.move) return database.move.state === 'moving' ? 'moving' : 'failed';
  if (database.standing === 'behind') return 'behind';
  return needsDatapatch(database) ? 'unpatched' : (database.standing ?? 'unjudged');
}

/** Such as "2 images, 97 days". */
export function lagOf({ imagesBehind, daysBehind, reason }: FleetDatabase): string | null {
  const lag = imagesBehind > 0 ? `${count(imagesBehind, 'image')}, ${count(daysBehind, 'day')}` : null;
  if (!reason || reason === 'older image' || reason === 'lower level') return lag;
  return lag ? `${lag} (${reason})` : reason;
}

export function ageOf({ ageDays, isOld }: FleetDatabase): string | null {
  if (ageDays === null) return isOld ? 'unknown (too old?)' : null;
  return `${count(ageDays, 'day')}${isOld ? ' (too old)' : ''}`;
}

/** The answer to --fix. */
export function fixAnswerOf(database: FleetDatabase): string | null {
  const { hasFix: has, sqlPatch } = database;
  if (has === undefined) return null;
  if (has === null) return needsDatapatch(database) ? `unknown (SQL ${sqlPatch})` : 'unknown';
  if (!has) return 'no';
  return sqlPatch === 'current' ? 'yes' : 'yes (SQL not checked)';
}

/** What its other columns do not say. */
export function notesOf({ move, mixedWith, whyUnjudged }: FleetDatabase): string[] {
  const partners = mixedWith.map(({ name, host, version }) => `${name} on ${host} is at ${version}`);
  return [
    ...(move?.state === 'moving' ? [`Moving to ${move.to}: ${move.step}, since ${minuteOf(move.since)} UTC.`] : []),
    ...(move?.state === 'failed' ? [`Its move failed at ${minuteOf(move.since)} UTC. ${move.step}`] : []),
    ...(partners.length > 0 ? [`Mixed levels: ${someOf(partners)}.`] : []),
    ...(whyUnjudged ? [whyUnjudged] : []),
  ];
}

/** One line for each note, with all the databases that it is about. */
function noteLines(databases: readonly FleetDatabase[]): string[] {
  const all = databases.flatMap((database) =>
    notesOf(database).map((note) => ({ note, name: `${database.name} on ${database.host}` })),
  );
  return [...groupBy(all, ({ note }) => note)].map(([note, own]) =>
    printable(
      `${someOf(
        own.map(({ name }) => name),
        3,
      )}: ${note}`,
    ),
  );
}

export function databaseSummary(databases: readonly FleetDatabase[]): string {
  const current = databases.filter(isCurrent).length;
  return `${current.toLocaleString('en-US')} of ${count(databases.length, 'database')} ${current === 1 || databases.length === 1 ? 'is' : 'are'} current`;
}

function databaseTable(databases: readonly FleetDatabase[]): string[] {
  if (databases.length === 0) return [];
  const ofFix: Record<string, typeof fixAnswerOf> = databases[0]?.hasFix === undefined ? {} : { FIX: fixAnswerOf };
  return table(
    databases,
    {
      DATABASE: ({ name }) => name,
      HOST: ({ host }) => host,
      STATE: databaseStateOf,
      ...ofFix,
      LEVEL: levelAndMonth,
      AGE: ageOf,
      SQL: ({ sqlPatch }) => sqlPatch,
      ROLE: roleOf,
      RESTART: restartOf,
      BEHIND: lagOf,
    },
    { shorten: ['BEHIND', 'RESTART'], drop: ['BEHIND', 'ROLE', 'RESTART', 'LEVEL', 'AGE', 'SQL'] },
  );
}

/** In the order in which to run them: standbys before the primaries that wait for them. */
function fixesOf(databases: readonly FleetDatabase[]): string[] {
  const inTurn = databases.toSorted((a, b) => Number(isStandby(b)) - Number(isStandby(a)));
  return inTurn.flatMap(({ host, fix }) => (fix ? printable(`${host}: ${fix}`) : []));
}

function hostTable(hosts: readonly FleetHost[]): string[] {
  if (hosts.length === 0) return [];
  const about = (host: FleetHost): string[] => [
    ...host.behind.map(({ series, newest }) => `${series} is at ${newest}`),
    ...(host.grid?.fix ? [`Clusterware is behind, at ${host.grid.version}: ${host.grid.fix}`] : []),
    ...host.failedMoves.map((name) => `the move of ${name} has failed`),
    ...host.moving.map((name) => `${name} is moving`),
    ...host.withoutFix.map((name) => `${name} is not known to have the fix`),
    ...host.tooOld.map((name) => `${name} is too old`),
    ...host.databasesBehind.map((name) => `${name} is behind`),
    ...host.sqlOwed.map((name) => `${name} needs datapatch`),
    ...host.wouldNotRestart.map((name) => `${name} would not restart`),
    ...host.homes.flatMap(({ name, drift }) => (drift ? `${name}: ${drift}` : [])),
  ];
  return table(
    hosts,
    {
      HOST: ({ host }) => host,
      STATE: (host) => troublesOf(host).join(',') || 'ok',
      'REPORTED (UTC)': ({ reportedAt }) => minuteOf(reportedAt),
      IMAGES: ({ homes }) => [...new Set(homes.flatMap(({ image }) => image ?? []))].join(','),
      DETAILS: (host) => about(host).join('; '),
    },
    { shorten: ['DETAILS'], drop: ['IMAGES', 'REPORTED (UTC)', 'DETAILS'] },
  );
}

function conflictLines(conflicts: FleetStatus['conflicts']): string[] {
  const rows = conflicts.flatMap(({ home, variants }) =>
    variants.map(({ version, patchIds, hosts }) => [
      home,
      version,
      `${someOf(patchIds, 8) || 'no patches'} on ${someOf(hosts)}`,
    ]),
  );
  return section('One home name, different patches:', columns(rows));
}

function summaryOf({ databases, hosts }: FleetStatus): string[] {
  const counted = (all: readonly string[], states: readonly string[][]): string =>
    all
      .map((state) => ({ state, total: states.filter((own) => own.includes(state)).length }))
      .flatMap(({ state, total }) => (total > 0 ? ` ${total.toLocaleString('en-US')} ${state}` : []))
      .join();
  const [ofDatabases, ofHosts] = [
    counted(DATABASE_STATES.slice(0, -1), databases.map(statesOf)),
    counted(TROUBLES, hosts.map(troublesOf)),
  ];
  const inOrder = hosts.filter((host) => troublesOf(host).length === 0).length;
  return [
    `${inOrder.toLocaleString('en-US')} of ${count(hosts.length, 'host')} ${inOrder === 1 ? 'is' : 'are'} in order${ofHosts && `;${ofHosts}`}.`,
    ...(databases.length > 0 ? [`${databaseSummary(databases)}${ofDatabases && `;${ofDatabases}`}.`] : []),
  ];
}

const paragraphs = (...parts: string[][]): string[] =>
  parts.filter((lines) => lines.length > 0).flatMap((lines, at) => (at > 0 ? ['', ...lines] : lines));

/** A terminal shows only its last screen, so it gets the worst rows, and the summary at the end. */
function forTerminal(shown: FleetStatus, whole: FleetStatus): string[] {
  const worst = <T>(items: readonly T[], most: number, render: (items: readonly T[]) => string[]): string[] => [
    ...render(items.slice(0, most)),
    ...(items.length > most ? [`… and ${(items.length - most).toLocaleString('en-US')} more`] : []),
  ];
  const databases = worstFirst(shown.databases);
  const isCut = databases.length > TERMINAL_ROWS.databases || shown.hosts.length > TERMINAL_ROWS.hosts;
  return paragraphs(
    worst(databases, TERMINAL_ROWS.databases, databaseTable),
    worst(
      databases.filter(({ fix }) => fix),
      TERMINAL_ROWS.fixes,
      (some) => section('To fix them:', fixesOf(some)),
    ),
    worst(noteLines(databases), TERMINAL_ROWS.notes, (some) => [...some]),
    worst(worstHostsFirst(shown.hosts), TERMINAL_ROWS.hosts, hostTable),
    worst(shown.conflicts, TERMINAL_ROWS.conflicts, (some) => conflictLines([...some])),
    isCut ? ['For other rows, use --host or --state. For all of them, pipe the output, or use --csv or --html.'] : [],
    summaryOf(whole),
  );
}

/** `shown` is what --state has left of `whole`. */
export function renderFleet(shown: FleetStatus, whole: FleetStatus, isTerminal: boolean): string[] {
  if (whole.hosts.length === 0)
    return [
      printable(
        `No host has reported a home to ${whole.catalog} yet. Installs do that, and so does "ohctl catalog sync".`,
      ),
    ];
  if (isTerminal) return forTerminal(shown, whole);
  const summary = whole.databases.length > 0 ? [`${databaseSummary(whole.databases)}.`] : [];
  return paragraphs(
    [
      ...summary,
      ...databaseTable(shown.databases),
      ...section('Notes:', noteLines(shown.databases)),
      ...section('To fix them:', fixesOf(shown.databases)),
    ],
    [...hostTable(shown.hosts), ...conflictLines(shown.conflicts)],
  );
}
