import { needsDatapatch } from '../../oracle/database/sql-registry.js';
import { daysBetween } from '../../oracle/patches/age.js';
import type { FixSet } from '../../oracle/patches/fix-sets.js';
import { hasFix, patchDateOf } from '../../oracle/patches/fix-sets.js';
import { hasOwnSql, mustMoveBefore, partnerFinder } from '../../records/data-guard.js';
import type { MoveReport } from '../../records/reports.js';
import type { FleetFixes, HomeJudge, Judgement, Reason } from './standing.js';

// Which databases are not on the current image, and what brings them there.

import { groupBy } from '../../core/lists.js';
import { shellQuote, someOf } from '../../core/text/text.js';
import { byAge } from '../../images/find.js';
import { isDatabaseName } from '../../oracle/database/oratab.js';
import type { ImageRecord } from '../../records/images.js';
import type { DatabaseReport, HomeReport } from '../../records/reports.js';

export interface FleetDatabase extends Omit<DatabaseReport, 'running' | 'move'> {
  host: string;
  /** Null in the report of an ohctl that does not say. */
  running: boolean | null;
  /** The path of the home that it runs from. */
  home: string;
  version: string | null;
  /** Of its image's monthly patch. */
  month: string | null;
  image: string | null;
  series: string | null;
  /** Null for unjudged. */
  standing: 'current' | 'behind' | null;
  reason: Reason | null;
  whyUnjudged: string | null;
  /** Oracle's date of its newest update or monthly patch. */
  patchDate: string | null;
  ageDays: number | null;
  /** With a maximum age: whether it is not known to be within that. */
  isOld: boolean;
  /** With --fix. Null for unknown, and while datapatch has work to do. */
  hasFix?: boolean | null;
  /** A move that is running or has failed. */
  move: MoveReport | null;
  /** The members of its Data Guard configuration that run another level. */
  mixedWith: { name: string; host: string; version: string | null }[];
  /** The image that it should run from. */
  newest: string | null;
  imagesBehind: number;
  /** Since the first image that it lacks was created. */
  daysBehind: number;
  /** The command to run on its host; null if nothing is wrong. */
  fix: string | null;
  /** For a primary with a fix: its standbys that are behind, and must move first. */
  waitsFor: { name: string; host: string }[];
}

export interface Questions {
  now: Date;
  /** Both in milliseconds. After `longestMove`, a move that still shows as running has lost its host. */
  maxAge?: number | undefined;
  longestMove?: number | undefined;
  fix?: string | undefined;
}

const DAY = 86_400_000;

export const isCurrent = (database: FleetDatabase): boolean =>
  database.standing === 'current' && !needsDatapatch(database) && !database.move;

export const wouldNotRestart = ({ restart }: Pick<FleetDatabase, 'restart'>): boolean => restart?.ok === false;

export const lacksFix = ({ hasFix: has }: FleetDatabase): boolean => has !== undefined && has !== true;

/** The worst first. */
export const DATABASE_STATES = [
  'failed',
  'moving',
  'no-restart',
  'no-fix',
  'mixed',
  'behind',
  'unpatched',
  'old',
  'unjudged',
  'current',
] as const;
export type DatabaseState = (typeof DATABASE_STATES)[number];

/** Every state that a database is in, the worst first. One whose SQL has failed is unpatched too. */
export function statesOf(database: FleetDatabase): DatabaseState[] {
  const holds: Record<DatabaseState, boolean> = {
    failed: database.sqlPatch === 'failed' || database.move?.state === 'failed',
    moving: database.move?.state === 'moving',
    'no-fix': lacksFix(database),
    mixed: database.mixedWith.length > 0,
    old: database.isOld,
    'no-restart': wouldNotRestart(database),
    behind: database.standing === 'behind',
    unpatched: needsDatapatch(database),
    unjudged: database.standing === null,
    current: isCurrent(database),
  };
  return DATABASE_STATES.filter((state) => holds[state]);
}

/** Among equals, the longest behind comes first, and a standby before a primary. */
export function worstFirst(databases: readonly FleetDatabase[]): FleetDatabase[] {
  const ranked = databases.map((database) => ({
    database,
    rank: DATABASE_STATES.indexOf(statesOf(database)[0] ?? 'current'),
  }));
  const turnOf = ({ waitsFor }: FleetDatabase): number => Math.sign(waitsFor.length);
  return ranked
    .sort(
      (a, b) =>
        a.rank - b.rank || b.database.daysBehind - a.database.daysBehind || turnOf(a.database) - turnOf(b.database),
    )
    .map(({ database }) => database);
}

export function judgeDatabases(
  reports: readonly HomeReport[],
  judge: HomeJudge,
  fixes: FleetFixes,
  questions: Questions,
): FleetDatabase[] {
  const judged = [...groupBy(reports, ({ host }) => host).values()].flatMap((homes) => {
    const hasStates = homes.some(({ databaseStates }) => databaseStates);
    return homes.flatMap((home) => {
      const databases = hasStates ? (home.databaseStates ?? []) : namedInOratab(home);
      if (databases.length === 0) return [];
      const judgement = judge(home);
      const set = fixes.ofHomes.get(home.fixes ?? '');
      const ofHome = describeHome(home, judgement, set, questions);
      const isInHome = questions.fix === undefined ? undefined : set ? hasFix(set, questions.fix) : null;
      return databases.map(
        (report): FleetDatabase => ({
          host: home.host,
          ...report,
          ...ofHome,
          // A fix with SQL is only whole once datapatch has run.
          ...(isInHome !== undefined && { hasFix: isInHome && needsDatapatch(report) ? null : isInHome }),
          move: judgeMove(report.move, questions),
          mixedWith: [],
          fix: commandFor(report, home, judgement, homes),
          waitsFor: [],
        }),
      );
    });
  });
  const partnersOf = partnerFinder(judged);
  return judged.map((database) => {
    const partners = partnersOf(database);
    return { ...database, mixedWith: onOtherLevels(database, partners), ...afterStandbys(database, partners) };
  });
}

type OfHome = Omit<FleetDatabase, keyof DatabaseReport | 'host' | 'hasFix' | 'mixedWith' | 'fix' | 'waitsFor'>;

function describeHome(
  home: HomeReport,
  judgement: Judgement,
  set: FixSet | undefined,
  { now, maxAge }: Questions,
): OfHome {
  const { record, series, standing, reason, whyUnjudged, newest, missed } = judgement;
  const month = (record?.sha256 === home.imageSha256 && record.month) || null;
  const patchDate = patchDateOf(home.version ?? '', month, set);
  const daysSince = (time: string): number => Math.max(0, daysBetween(time, now.toISOString()));
  const ageDays = patchDate === null ? null : daysSince(patchDate);
  const lacked = reason === 'lacks fixes' && newest ? [newest] : reason ? missed : [];
  return {
    home: home.path,
    version: home.version,
    month,
    image: home.image,
    series,
    standing,
    reason,
    whyUnjudged,
    newest: newest?.name ?? null,
    imagesBehind: lacked.length,
    daysBehind: lacked[0] ? daysSince(lacked[0].createdAt) : 0,
    patchDate,
    ageDays,
    isOld: maxAge !== undefined && (ageDays === null || ageDays * DAY > maxAge),
  };
}

function judgeMove(
  move: MoveReport | undefined,
  { now, longestMove = Number.POSITIVE_INFINITY }: Questions,
): MoveReport | null {
  if (move?.state !== 'moving' || Math.abs(now.getTime() - Date.parse(move.since)) <= longestMove) return move ?? null;
  return { ...move, state: 'failed', step: `Its host has not reported since the step "${move.step}" began.` };
}

function commandFor(
  report: Pick<FleetDatabase, 'name' | 'role' | 'sqlPatch'> & Pick<DatabaseReport, 'move'>,
  home: HomeReport,
  { reason, record, newest }: Judgement,
  homes: readonly HomeReport[],
): string | null {
  const move = `ohctl database move ${shellQuote(report.name)}`;
  if (report.move?.state === 'moving') return null;
  if (report.move) return `${move} --to ${shellQuote(report.move.to)}`;
  // Its series has nothing newer, so the roll-out of that image was called off.
  const isCalledOff = reason === 'retired image' && record && !(newest && byAge(newest, record) > 0);
  if (isCalledOff) return `${move} --back --only-from-image ${shellQuote(home.image as string)}`;
  if (reason) return moveCommand(report.name, newest, homes);
  return needsDatapatch(report) ? patchCommand(report) : null;
}

const onOtherLevels = (database: FleetDatabase, partners: readonly FleetDatabase[]): FleetDatabase['mixedWith'] =>
  partners
    .filter(({ version, month }) => version !== database.version || month !== database.month)
    .map(({ name, host, version }) => ({ name, host, version }));

/** The command of a primary that has standbys. Undefined for any other database. */
function afterStandbys(
  database: FleetDatabase,
  partners: readonly FleetDatabase[],
): Pick<FleetDatabase, 'waitsFor' | 'fix'> | undefined {
  if (database.role !== 'PRIMARY' || !database.fix || !database.members?.length) return undefined;
  const isBack = database.fix.includes(' --back ');
  const standbys = partners.filter((other) => other.standing === 'behind' && mustMoveBefore(other, database, isBack));
  const waitsFor = standbys.map(({ name, host }) => ({ name, host }));
  // The move of a primary with standbys runs no datapatch.
  const patch = database.reason ? ` && ${patchCommand(database)}` : '';
  const first = waitsFor.length > 0 ? ` # after ${someOf(waitsFor.map(({ name, host }) => `${name} on ${host}`))}` : '';
  return { waitsFor, fix: database.fix + patch + first };
}

/** All that the first release of ohctl reports. Its list has ASM too, and the lines that people add for oraenv. */
function namedInOratab({ kind, databases }: HomeReport): (Omit<DatabaseReport, 'running'> & { running: null })[] {
  const unknown = { uniqueName: null, running: null, role: null, sqlPatch: 'unknown', checkedAt: null };
  const names = kind === 'database' || kind === 'missing' ? databases.filter(isDatabaseName) : [];
  return names.map((name) => ({ name, managedBy: 'oratab', ...unknown }));
}

function moveCommand(name: string, newest: ImageRecord | undefined, homes: readonly HomeReport[]): string {
  const move = `ohctl database move ${shellQuote(name)}`;
  if (!newest) return `${move} --to HOME`;
  const installed = homes.find(({ image, imageSha256 }) => image === newest.name && imageSha256 === newest.sha256);
  // A home is never replaced in place, so an image that was replaced under its name needs a new home name.
  const isNameTaken = !installed && homes.some((home) => home.name === newest.name);
  const homeName = installed?.name ?? (isNameTaken ? `${newest.name}_2` : newest.name);
  const install = `ohctl home install ${newest.name}${isNameTaken ? ` --name ${homeName}` : ''} && `;
  const target = newest.series ? `--series ${shellQuote(newest.series)}` : `--to ${shellQuote(homeName)}`;
  return `${installed ? '' : install}${move} ${target}`;
}

function patchCommand({ name, role }: Pick<DatabaseReport, 'name' | 'role'>): string {
  return !hasOwnSql({ role })
    ? `ohctl database check ${shellQuote(name)} # after "database patch" on its primary`
    : `ohctl database patch ${shellQuote(name)}`;
}
