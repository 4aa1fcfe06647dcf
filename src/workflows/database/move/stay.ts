import { existsSync } from 'node:fs';
import { samePath } from '../../../core/files/paths.js';
import { currentHomeOf } from '../../../host/databases/find.js';
import { findListeners } from '../../../host/databases/instances.js';
import { describeUnfinished, journalFileOf, readJournal, recoveryCommands } from '../../../host/databases/journal.js';
import { forgetMove } from '../../../host/databases/last-move.js';
import { readDatabaseHome } from '../../../host/databases/sql-state.js';
import { examineDatabase } from '../../../host/databases/view.js';
import { reportHomes } from '../../../host/reports.js';
import { needsDatapatch } from '../../../oracle/database/sql-registry.js';
import { sameName } from '../../../records/data-guard.js';
import type { Journal } from '../../../records/journal.js';
import { isFinished } from '../../../records/journal.js';
import { refuseIfAny } from '../../../runbook/checks.js';
import { performRecorded, tellCatalog } from '../../../runbook/history.js';
import type { Session } from '../../../runbook/session.js';
import type { Step } from '../../../runbook/steps.js';
import { observe } from '../observe/observe.js';
import { LISTENER_CHECK, listenerSteps } from '../restart/listeners.js';
import type { Found } from '../route.js';
import { routeOf } from '../route.js';
import { runCheck } from '../subject.js';
import type { MoveRequest, MoveResult } from './request.js';
import { checkDigest, detailsOf } from './request.js';
import { Runner } from './runner.js';

/** All that can be left is a listener that the last move was not asked to take along. */
export async function stay(
  session: Session,
  request: MoveRequest,
  found: Found,
  earlier: Journal | undefined,
): Promise<MoveResult> {
  const { database } = found;
  const home = await readDatabaseHome(session, currentHomeOf(database));
  const details = detailsOf({ from: home, to: home, lostFixes: [] });
  checkDigest(request, details);
  const isOfLastMove =
    earlier !== undefined && samePath(earlier.intent.to, home.path) && existsSync(earlier.intent.from);
  const steps =
    request.listeners.length > 0 && isOfLastMove ? await lateListenerSteps(session, request, found, earlier) : [];
  if (!isOfLastMove) warnOfListenersElsewhere(session, request, found, home.path);
  if (steps.length > 0 && !session.dryRun)
    await session.confirm?.(`Move the listener ${request.listeners.join(' and ')} to ${home.path}?`);
  const change = await performRecorded(
    session,
    { action: 'database move', message: `The listener of ${database.name}.` },
    steps,
  );
  const { view } = await examineDatabase(session, database, home);
  const journal = readJournal(session, database.name);
  if (journal && !isFinished(journal))
    session.reporter.warn(`${describeUnfinished(journal)} ${recoveryCommands(journal).join('. ')}`);
  else if (!session.dryRun) forgetMove(session, database.name);
  if (!session.dryRun) await tellCatalog(session, () => reportHomes(session));
  if (needsDatapatch(view))
    session.reporter.warn(
      `The SQL of ${database.name} is ${view.sqlPatch}. Run: ohctl database patch ${database.name}`,
    );
  return { ...change, database: view, ...details };
}

/** Without a move of its own, ohctl has no old home to take a listener from. */
function warnOfListenersElsewhere(session: Session, request: MoveRequest, { host }: Found, home: string): void {
  for (const name of request.listeners) {
    const named = findListeners(host.inventory, [home]).filter((listener) => sameName(listener.name, name));
    if (named.some((listener) => samePath(listener.home ?? '/', home))) continue;
    const where = named[0] ? `runs from ${named[0].home}` : 'is not running';
    session.reporter.warn(
      `The listener ${name} ${where}, and was not moved, because ohctl did not move the database. Start it from ${home} with lsnrctl.`,
    );
  }
}

async function lateListenerSteps(
  session: Session,
  request: MoveRequest,
  found: Found,
  earlier: Journal,
): Promise<Step[]> {
  const route = await routeOf(session, found, earlier);
  const observation = await observe(session, route, earlier, request);
  const { journal } = observation;
  refuseIfAny(
    [runCheck(LISTENER_CHECK, observation, observation.facts.listeners)],
    'CANNOT_MOVE',
    `${journal.name} cannot move to ${route.to.path}`,
  );
  const runner = new Runner(journal, journalFileOf(session, journal.name, route.owner), (text) =>
    session.reporter.warn(text),
  );
  const onStop = (name: string): void => runner.record({ listeners: [...runner.journal.progress.listeners, name] });
  return listenerSteps(session, observation, { reloads: false, onStop });
}
