import { join } from 'node:path';
import { acquireLock, type Lock } from '../core/locks.js';
import type { Settings } from '../settings/definitions.js';
import type { Session } from './session.js';

export const hostLockDirectory = (settings: Settings): string => join(settings.stateDir, 'locks/homes');

/** One change to this host's homes at a time, checks included. A dry run takes no lock, so that it writes nothing. */
export async function withHostLock<T>(session: Session, work: (lock: Lock | undefined) => Promise<T>): Promise<T> {
  if (session.dryRun) return work(undefined);
  const lock = await acquireLock(hostLockDirectory(session.settings), {
    what: "this host's homes",
    timeout: session.settings['timeouts.lock'],
    signal: session.signal,
    onWait: (holder) => session.reporter.step(`Waiting for process ${holder}, which is changing this host's homes`),
  });
  try {
    return await work(lock);
  } finally {
    lock.release();
  }
}
