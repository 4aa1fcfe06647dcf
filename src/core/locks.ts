import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, Exit, refused } from './errors.js';
import { listIfPresent, makeSharedDirectory } from './files.js';
import { ancestors, groupIsAlive, processStatus } from './processes.js';

export interface Lock {
  /** Keeps the lock held for as long as that process group lives, even if this process is killed. */
  shareWith(pid: number): void;
  release(): void;
}

export interface LockOptions {
  /** What the lock guards, for messages. */
  what: string;
  timeout: number;
  signal: AbortSignal;
  onWait(holder: number): void;
}

const bootId = (): string => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();

function isHeld(pid: number, started: string, boot: string, scope: string): boolean {
  if (boot !== bootId()) return false;
  const status = processStatus(pid);
  if (status) return status.started === started;
  if (scope === 'group') return groupIsAlive(pid);
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    // With hidepid, another user's process is alive but absent from /proc.
    return (error as NodeJS.ErrnoException).code === 'EPERM' && !existsSync(`/proc/${pid}`);
  }
}

/** The process that holds the lock, if any. Tickets of dead processes are cleared on the way. */
export function lockHolder(directory: string, ownTicket?: string): number | undefined {
  for (const ticket of listIfPresent(directory)) {
    const [host, pid, started = '', boot = '', scope = ''] = ticket.split('+');
    if (ticket === ownTicket || host !== encodeURIComponent(hostname())) continue;
    // A hook may call ohctl: it works under the lock of the run that waits for it.
    if (ancestors().includes(Number(pid))) continue;
    if (isHeld(Number(pid), started, boot, scope)) return Number(pid);
    if (ownTicket) rmSync(join(directory, ticket), { force: true });
  }
  return undefined;
}

/**
 * Takes a lock of this host. Each contender leaves a ticket named after itself, and holds the lock if it then finds
 * no other live ticket. Nobody ever takes over another's file, so clearing up after a kill cannot race.
 */
export async function acquireLock(directory: string, options: LockOptions): Promise<Lock> {
  const tickets: string[] = [];
  const leaveTicket = (pid: number, scope: 'process' | 'group'): string => {
    const ticket = [encodeURIComponent(hostname()), pid, processStatus(pid)?.started, bootId(), scope].join('+');
    const write = (): void => {
      makeSharedDirectory(directory);
      writeFileSync(join(directory, ticket), '', { flag: 'wx' });
    };
    attempt(`write a lock in ${directory} (the stateDir setting)`, write, Exit.refused);
    tickets.push(ticket);
    return ticket;
  };
  const release = (): void => {
    for (const ticket of tickets.splice(0)) rmSync(join(directory, ticket), { force: true });
  };

  const deadline = Date.now() + options.timeout;
  for (let round = 0; ; round++) {
    const holder = lockHolder(directory, leaveTicket(process.pid, 'process'));
    if (holder === undefined) return { shareWith: (pid) => void leaveTicket(pid, 'group'), release };
    release();
    // The first rounds may only be two contenders stepping back from each other.
    if (round === 3) options.onWait(holder);
    if (round >= 3 && Date.now() >= deadline) {
      const message = `Process ${holder} holds the lock on ${options.what}.`;
      throw refused('LOCKED', message, 'Run the command again when that process has ended, or raise timeouts.lock.');
    }
    await sleep(20 + Math.random() * 150);
    options.signal.throwIfAborted();
  }
}
