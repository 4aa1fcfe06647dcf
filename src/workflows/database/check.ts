import { explain, orUndefined } from '../../core/errors.js';
import type { Database, HostDatabases } from '../../host/databases/find.js';
import { currentHomeOf, findDatabases, pickDatabase, runsFromOtherHome } from '../../host/databases/find.js';
import {
  describeRunningMove,
  describeUnfinished,
  readJournal,
  recoveryCommands,
} from '../../host/databases/journal.js';
import { readDatabaseHome } from '../../host/databases/sql-state.js';
import { amendStatus } from '../../host/databases/status.js';
import type { DatabaseView } from '../../host/databases/view.js';
import { examineDatabase, viewOf } from '../../host/databases/view.js';
import { findCluster } from '../../host/homes/grid.js';
import { reportHomes } from '../../host/reports.js';
import { needsDatapatch } from '../../oracle/database/sql-registry.js';
import { isFinished } from '../../records/journal.js';
import type { RestartAnswer } from '../../records/reports.js';
import type { CheckResult } from '../../runbook/checks.js';
import { tellCatalog } from '../../runbook/history.js';
import type { Session } from '../../runbook/session.js';
import { withoutWarnings } from '../../runbook/session.js';
import { startJournal } from './journals.js';
import { checkIgnoredNames, runRestartChecks } from './observe/checks.js';
import { observe } from './observe/observe.js';
import { routeOf } from './route.js';

export interface CheckedDatabase extends DatabaseView {
  /** Why it could not be checked. */
  problem: string | null;
  /** Every node of this host's cluster. Empty if it is not in one. */
  clusterNodes: string[];
  /** With --restart. Null for a database that is stopped, or could not be asked. */
  restart?: (RestartAnswer & { checks: CheckResult[] }) | null;
}

export interface CheckRequest {
  database: string | undefined;
  restart: boolean;
  ignoredChecks: readonly string[];
}

export const isFaulty = (database: CheckedDatabase): boolean =>
  needsDatapatch(database) || runsFromOtherHome(database) || database.restart?.ok === false;

/** Another user's instance, whose home is neither configured nor visible, is only unknown. */
export const isUnreachable = ({ problem, running, home, runningHome }: CheckedDatabase): boolean =>
  problem !== null && running && Boolean(home || runningHome);

/** Checks one database, or all. One that cannot be asked does not hide the others. */
export async function checkDatabases(session: Session, request: CheckRequest): Promise<CheckedDatabase[]> {
  const { database: given } = request;
  checkIgnoredNames(request.ignoredChecks);
  const { reporter, signal } = session;
  const host = await findDatabases(session);
  if (host.clusterware?.problem) reporter.warn(host.clusterware.problem);
  const clusterNodes = (await findCluster(withoutWarnings(session), host.inventory))?.nodes ?? [];
  const results: CheckedDatabase[] = [];
  for (const database of given === undefined ? host.databases : [pickDatabase(session, host, given)]) {
    const journal = orUndefined(() => readJournal(session, database.name));
    if (journal && !isFinished(journal))
      reporter.warn(
        describeRunningMove(session, journal) ??
          `${describeUnfinished(journal)} ${recoveryCommands(journal).join('. ')}`,
      );
    try {
      const home = await readDatabaseHome(session, currentHomeOf(database));
      if (!home.release.sqlRegistry)
        reporter.warn(`${database.name} is of release ${home.release.number}, which has no SQL patch registry.`);
      const { view } = await examineDatabase(session, database, home);
      const answer = request.restart && { restart: await checkRestart(session, database, host, request) };
      results.push({ ...view, problem: null, clusterNodes, ...answer });
    } catch (error) {
      if (signal.aborted || (given !== undefined && !runsFromOtherHome(database))) throw error;
      const unknown = { ...viewOf(database, null), sqlPatch: 'unknown' as const, containers: [] };
      results.push({
        ...unknown,
        problem: explain(error).message,
        clusterNodes,
        ...(request.restart && { restart: null }),
      });
    }
  }
  if (results.length > 0) await tellCatalog(session, () => reportHomes(session));
  return results;
}

/** Would it come back from a restart in the home that it runs from? The answer is kept for `fleet status`. */
async function checkRestart(
  session: Session,
  database: Database,
  host: HostDatabases,
  { ignoredChecks }: CheckRequest,
): Promise<NonNullable<CheckedDatabase['restart']> | null> {
  if (database.instances.length === 0) return null;
  const checks = await restartChecksOf(session, database, host, ignoredChecks);
  const refusedBy = checks.filter(({ outcome }) => outcome === 'refused').map(({ name }) => name);
  const answer = { ok: refusedBy.length === 0, refusedBy, checkedAt: new Date().toISOString() };
  try {
    amendStatus(session, database.name, { restart: answer });
  } catch (error) {
    session.reporter.warn(`${explain(error).message} The result of this check is not remembered.`);
  }
  return { ...answer, checks };
}

/** The checks of a move, for a restart in the home that it runs from. It only reads. */
export async function restartChecksOf(
  session: Session,
  database: Database,
  host: HostDatabases,
  ignoredChecks: readonly string[],
): Promise<CheckResult[]> {
  const home = currentHomeOf(database);
  const journal = startJournal(
    session,
    database,
    { from: home, to: home, currentHome: home, series: null, isBack: false },
    undefined,
  );
  const route = await routeOf(session, { database, host, lock: undefined }, journal);
  const options = {
    datapatch: false,
    allowLostFixes: false,
    waivedFixes: [],
    listeners: [],
    ignoredChecks,
    movedBefore: [],
  };
  return runRestartChecks(await observe(session, route, journal, options));
}
