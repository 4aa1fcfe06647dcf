import { basename } from 'node:path';
import { samePath } from '../../../core/files/paths.js';
import { groupBy } from '../../../core/lists.js';
import { needsDatapatch } from '../../../oracle/database/sql-registry.js';
import { hasOwnSql, partnerFinder } from '../../../records/data-guard.js';
import type { HomeReport } from '../../../records/reports.js';
import type { JobResult, MaintenanceWindow, WindowDatabase } from '../../../records/window.js';
import { jobId } from '../../../records/window.js';
import type { Rules } from './schedule.js';

// What has become of each database of a window. All of it is pure.

export interface WindowRow {
  name: string;
  host: string;
  role: string | null;
  /** Null if a job has ended without saying. */
  now: JobResult['database'];
  outageSeconds: number;
  /** Null if nothing is. */
  leftToDo: string | null;
  /** Whether a Data Guard partner has moved and this one has not, or the other way round. */
  isMixed: boolean;
  failed: boolean;
  changed: boolean;
  startedAt: number | null;
  endedAt: number | null;
  lines: string[];
}

export interface WindowResult
  extends Pick<MaintenanceWindow, 'id' | 'openedAt' | 'until' | 'message' | 'isBack' | 'unready'> {
  rows: WindowRow[];
}

export function rulesOf(window: MaintenanceWindow): Rules {
  const ofDatabases = window.databases.flatMap(({ host, whyAside }) => (whyAside ? host : []));
  return { ...window, asideHosts: [...new Set([...Object.keys(window.unready), ...ofDatabases])] };
}

function leftToDo(
  database: WindowDatabase,
  now: WindowRow['now'],
  { startedAt, results }: MaintenanceWindow,
): string | null {
  const [move, patch] = [jobId('move', database), jobId('patch', database)];
  const isRunning = (id: string): boolean => id in startedAt && !results[id];
  if (database.whyAside) return 'set aside';
  if (isRunning(move)) return 'the move has not ended';
  if (results[move]?.failed) return 'the move failed';
  if (database.move && !results[move]) return `move to ${basename(database.to ?? '')}`;
  if (isRunning(patch)) return 'the patch has not ended';
  if (results[patch]?.failed) return 'the patch failed';
  if (!now || !needsDatapatch(now) || !hasOwnSql(database)) return null;
  return now.running ? 'database patch' : 'start, then database patch';
}

/** The move's advice to patch is out of date once the window has done that. */
function linesOf(name: string, move: JobResult | undefined, patch: JobResult | undefined): string[] {
  const isDone = (line: string): boolean => patch?.failed === false && line.endsWith(`ohctl database patch ${name}`);
  return [...(move?.lines ?? []).filter((line) => !isDone(line)), ...(patch?.lines ?? [])];
}

export function resultOfWindow(window: MaintenanceWindow): WindowResult {
  const { id, openedAt, until, message, isBack, unready, databases, results, startedAt } = window;
  const partnersOf = partnerFinder(databases);
  const hasArrived = (database: WindowDatabase): boolean => {
    const result = results[jobId('move', database)];
    return database.move
      ? result !== undefined && (!result.failed || result.database?.home === database.to)
      : database.to !== null;
  };
  const rows = databases.map((database): WindowRow => {
    const ids = [jobId('move', database), jobId('patch', database)];
    const own = ids.flatMap((job) => results[job] ?? []);
    const { name, host, role, running, home, sqlPatch, whyAside } = database;
    const hasBegunMove = (ids[0] as string) in startedAt;
    const now =
      own.findLast((result) => result.database)?.database ?? (hasBegunMove ? null : { running, home, sqlPatch });
    const isMixed = partnersOf(database).some((partner) => hasArrived(partner) !== hasArrived(database));
    const changed = own.some((result) => result.changed);
    const notes = [
      ...(whyAside ? [`${name} is set aside. ${whyAside}`] : []),
      ...linesOf(name, results[jobId('move', database)], results[jobId('patch', database)]),
      ...(isMixed && changed
        ? [`${name} and its Data Guard partner are left on mixed levels. Run move.yml again.`]
        : []),
    ];
    return {
      name,
      host,
      role,
      now,
      outageSeconds: own.reduce((sum, { outageSeconds }) => sum + (outageSeconds ?? 0), 0),
      leftToDo: leftToDo(database, now, window),
      isMixed,
      failed: whyAside !== null || own.some(({ failed }) => failed) || (isMixed && changed),
      changed,
      startedAt: ids.flatMap((job) => startedAt[job] ?? [])[0] ?? null,
      endedAt: own.at(-1)?.endedAt ?? null,
      lines: notes,
    };
  });
  return { id, openedAt, until, message, isBack, unready, rows };
}

/** For the jobs whose end the playbook never saw: what their hosts have reported since. */
export function withReportedEnds(window: MaintenanceWindow, reports: readonly HomeReport[]): MaintenanceWindow {
  const byHost = groupBy(reports, ({ host }) => host);
  const results = { ...window.results };
  for (const database of window.databases) {
    const home = byHost
      .get(database.reportsAs ?? '')
      ?.find(({ databaseStates }) => databaseStates?.some(({ name }) => name === database.name));
    const report = home?.databaseStates?.find(({ name }) => name === database.name);
    if (!home || !report || report.move?.state === 'moving') continue;
    const { running, sqlPatch, move } = report;
    const isThere = samePath(home.path, database.to ?? '/');
    const hasEnded = { move: isThere || move !== undefined, patch: isThere && sqlPatch === 'current' };
    for (const kind of ['move', 'patch'] as const) {
      const id = jobId(kind, database);
      const endedAt = Date.parse(home.reportedAt);
      if (results[id] || !hasEnded[kind] || !(endedAt > (window.startedAt[id] ?? Number.NaN))) continue;
      const lines = move ? [move.step] : [];
      results[id] = {
        failed: move !== undefined,
        changed: true,
        endedAt,
        lines,
        database: { running, home: home.path, sqlPatch },
        outageSeconds: null,
      };
    }
  }
  return { ...window, results };
}
