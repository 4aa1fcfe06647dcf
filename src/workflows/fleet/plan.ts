import { explain } from '../../core/errors.js';
import { printable, someOf, timestamp } from '../../core/text/text.js';
import { FORMAT } from '../../records/documents.js';
import { rowsOfEvents } from '../../records/history.js';
import type { Job, JobResult, MaintenanceWindow, Opening, Turn } from '../../records/window.js';
import { hasRunningJobs } from '../../records/window.js';
import type { Session } from '../../runbook/session.js';
import { resultOfJob } from './window/answers.js';
import { readBack } from './window/declaration.js';
import { planWindow } from './window/plan.js';
import type { WindowResult } from './window/result.js';
import { resultOfWindow, rulesOf } from './window/result.js';
import { schedulerOf } from './window/schedule.js';
import { readWindow, writeWindow } from './window/stored.js';
import { closingTime, describeLength, estimateFrom, withTonightsLengths } from './window/times.js';

// move.yml opens a window, and then asks what to start each time that a job ends.

export interface Opened {
  refusals: string[];
  lines: string[];
  /** The playbook runs only these commands. So whoever can write the stored window cannot have others run as root. */
  jobs: Pick<Job, 'id' | 'host' | 'argv'>[];
  result: WindowResult;
}

/** Enough for one move of each database of a large fleet. */
const HISTORY_EVENTS = 10_000;

export async function openWindow(session: Session, opening: Opening): Promise<Opened> {
  const now = Date.now();
  const until = closingTime(opening.until, opening.zone, now);
  const events = await session.catalog.history({ limit: HISTORY_EVENTS }).catch((error) => {
    session.reporter.warn(`The history cannot be read. ${explain(error).message}`);
    return [];
  });
  const { refusals, ...plan } = planWindow(opening, estimateFrom(rowsOfEvents(events)));
  const { parallel, maxFailures, message } = opening;
  const window: MaintenanceWindow = {
    format: FORMAT,
    id: timestamp(),
    openedAt: now,
    until,
    message,
    isBack: readBack(opening.back).isBack,
    parallel,
    maxFailures,
    ...plan,
    startedAt: {},
    results: {},
    lastTurn: { turn: 0, started: [], lines: [] },
  };
  if (refusals.length === 0 && !session.dryRun) writeWindow(session, window);
  const jobs = plan.jobs.map(({ id, host, argv }) => ({ id, host, argv }));
  return {
    refusals,
    lines: refusals.length > 0 ? [] : describeOpening(session, window),
    jobs,
    result: resultOfWindow(window),
  };
}

function describeOpening({ dryRun, settings, reporter }: Session, window: MaintenanceWindow): string[] {
  const rules = rulesOf(window);
  const { asideHosts, maxFailures, until } = rules;
  const lines = [...reporter.warnings];
  if (asideHosts.length > 0) lines.push(`These hosts are set aside, in whole or in part: ${someOf(asideHosts, 20)}.`);
  if (asideHosts.length > maxFailures)
    lines.push(`That is more than ohctl_max_failures, which is ${maxFailures}. So no move begins.`);
  if (until !== null) lines.push(`No move begins after ${new Date(until).toISOString()}.`);
  if (dryRun) return [...lines, describeLength(rules, window.openedAt)];
  return [
    ...lines,
    `On ${settings.host}, "ohctl fleet window" shows this window, also after Ctrl-C. With --close, no new move begins.`,
  ];
}

export interface TurnTaken {
  start: string[];
  /** One for each job that has ended or begins. */
  lines: string[];
  /** Set once nothing runs, and nothing more can begin. */
  result?: WindowResult;
}

export function takeTurn(session: Session, { window: id, turn, ended }: Turn): TurnTaken {
  const window = readWindow(session, id);
  if (turn > window.lastTurn.turn) {
    const now = Date.now();
    for (const end of ended) window.results[end.id] = resultOfJob(end, window.isBack, now);
    const states = {
      started: new Set(Object.keys(window.startedAt)),
      ended: new Map(Object.entries(window.results).map(([job, { failed }]) => [job, !failed])),
    };
    const started = schedulerOf({ ...rulesOf(window), jobs: withTonightsLengths(window) })(states, now).map(
      (job) => job.id,
    );
    for (const job of started) window.startedAt[job] = now;
    const lines = [
      ...ended.map((end) => describeEnd(end.id, window.results[end.id] as JobResult)),
      ...started.map((job) => `begins: ${job}`),
    ];
    window.lastTurn = { turn, started, lines: lines.map(printable) };
    writeWindow(session, window);
  }
  const { started, lines } = window.lastTurn;
  if (hasRunningJobs(window)) return { start: started, lines };
  const result = resultOfWindow(window);
  return { start: started, lines: [...lines, ...describeWhatIsLeft(result)], result };
}

/** A window that closes on time ends without a failure, so its end must say that it is not all done. */
function describeWhatIsLeft({ rows }: WindowResult): string[] {
  const left = rows
    .filter(({ leftToDo, isMixed }) => leftToDo || isMixed)
    .map(({ name, host }) => `${name} on ${host}`);
  return left.length > 0 ? [printable(`NOT FINISHED: ${someOf(left, 10)}. The next run goes on there.`)] : [];
}

function describeEnd(id: string, { failed, lines, database, outageSeconds }: JobResult): string {
  if (failed) return `FAILED: ${id}: ${lines[0]}`;
  return `done: ${id}${outageSeconds ? `, down for ${outageSeconds} s` : ''}, SQL ${database?.sqlPatch ?? 'unknown'}`;
}
