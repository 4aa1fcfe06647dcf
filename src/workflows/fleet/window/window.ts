import { explain } from '../../../core/errors.js';
import { hasRunningJobs } from '../../../records/window.js';
import type { Session } from '../../../runbook/session.js';
import type { WindowResult } from './result.js';
import { resultOfWindow, withReportedEnds } from './result.js';
import { markClosed, readWindow } from './stored.js';

/** The last window of this host. With `close`, no new move begins in it. */
export async function showWindow(session: Session, { close }: { close: boolean }): Promise<WindowResult> {
  const { id } = readWindow(session);
  if (close && !session.dryRun) markClosed(session, id);
  const window = readWindow(session, id);
  const reports = await (hasRunningJobs(window) ? session.catalog.listHomes() : Promise.resolve([])).catch((error) => {
    session.reporter.warn(`The hosts' reports cannot be read. ${explain(error).message}`);
    return [];
  });
  return resultOfWindow(withReportedEnds(window, reports));
}
