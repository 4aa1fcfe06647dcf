import { currentNote, rootScriptsFor } from '../../host/homes/grid-switch.js';
import { hasRootModes } from '../../host/installer/root-scripts.js';
import { runsFrom } from './agreement.js';
import { NEEDS_RUNNING_STACK } from './checks.js';
import { LEFT_BEHIND_CHECKS, readLeftBehind } from './left-behind.js';
import type { SwitchState } from './switch-state.js';
import { adviceFor, isProven, stateOfSwitch } from './switch-state.js';

// ohctl checks, and a person runs the steps. A failed switch leaves ASM down, and the published evidence is thin.

import { notFound, refused, usage } from '../../core/errors.js';
import { readTextIfPresent } from '../../core/files/files.js';
import { samePath } from '../../core/files/paths.js';
import { someOf } from '../../core/text/text.js';
import { findDatabases, type HostDatabases } from '../../host/databases/find.js';
import { writeNote } from '../../host/homes/grid-switch.js';
import { findHome } from '../../host/homes/inventory.js';
import { newestInSeries } from '../../images/find.js';
import { viewImage } from '../../images/view.js';
import { localNodeIn } from '../../oracle/clusterware/cluster.js';
import { onThisNode } from '../../oracle/clusterware/stack-output.js';
import { assumedDistribution } from '../../oracle/home/environment.js';
import { releaseNameOf } from '../../oracle/patches/levels.js';
import { releaseOf } from '../../oracle/releases.js';
import type { GridSwitch } from '../../records/grid-switch.js';
import { type CheckResult, refuseIfAny, resultOf, warningsOf } from '../../runbook/checks.js';
import type { Session } from '../../runbook/session.js';
import { GRID_CHECKS } from './checks.js';
import { gridFactsAt, observeStack, type StackState } from './observe.js';
import { type Readiness, readGridHome, readReadiness } from './readiness.js';
import { type Switch, type SwitchStep, switchSteps, type WayBack, wayBack } from './steps.js';
import { mergeNotes, networkFilesLacking, takeNote } from './take-note.js';

export interface PlanRequest {
  /** One of these two. */
  to: string | undefined;
  series: string | undefined;
  testing: boolean;
  allowLostFixes: boolean;
  ignoredChecks: string[];
}

export interface GridPlan {
  changed: false;
  topology: 'restart' | 'cluster';
  /** Null if the stack runs from `to`, and no switch to it is known. */
  from: string | null;
  to: string;
  /** `done` is a switch that has passed `grid check`. */
  stage: SwitchState | 'done';
  /** What to do, in a state that a person must look into. */
  advice: string | null;
  /** The last message of a root script that died. */
  failure: string | null;
  checks: CheckResult[];
  steps: SwitchStep[];
  /** The number of the first step that is not done, from 1. */
  next: number | null;
  wayBack: WayBack | null;
  /** Where no procedure is confirmed: Oracle's guide. */
  guide: string | null;
  warnings: readonly string[];
}

export async function planGridSwitch(session: Session, request: PlanRequest): Promise<GridPlan> {
  const state = await observeStack(session);
  const to = readGridHome(await findTarget(session, request, state));
  const stored = currentNote(session);
  checkNoOtherSwitch(stored, to.path, state);
  const earlier = stored && samePath(stored.to, to.path) ? stored : undefined;
  const scripts = rootScriptsFor(to.path);
  const switchState = isProven(earlier, to.path, state, scripts) ? 'switched' : stateOfSwitch(to.path, state, scripts);
  const topology = state.isCluster ? 'cluster' : 'restart';
  const blank = {
    changed: false,
    topology,
    to: to.path,
    failure: scripts.failure,
    advice: adviceFor(switchState, scripts),
    checks: [],
    steps: [],
    next: null,
    wayBack: null,
    guide: null,
    warnings: session.reporter.warnings,
  } satisfies Partial<GridPlan>;
  const left = homeBeingLeft(state, to.path, earlier);
  if (!left || (!gridFactsAt(left) && runsFrom(state, to.path))) {
    // A home in which the stack was first configured has no log of a switch.
    const hasNoSwitch =
      scripts.ending === 'no run' && switchState === 'unknown' && !earlier && runsFrom(state, to.path);
    return hasNoSwitch || switchState === 'switched'
      ? { ...blank, from: null, stage: 'done', advice: null }
      : { ...blank, from: null, stage: switchState };
  }

  const [from, host] = [readGridHome(left), await findDatabases(session)];
  const isUnderWay = switchState !== 'not begun';
  // Until the stack stops, a refusal can still prevent an outage.
  const hasStopped = isUnderWay && (!runsFrom(state, from.path) || switchState === 'running');
  const mayLoseFixes = request.allowLostFixes || (stored !== undefined && samePath(stored.from, to.path));
  const homes = { from, to, mayLoseFixes, isPrepared: isUnderWay };
  const checks =
    switchState === 'switched' ? [] : await checkReadiness(session, request, state, host, homes, hasStopped);
  if (switchState === 'switched') warnOfWayBack(session, from.path, to.path, state);
  // A switch that was checked and then undone by hand is planned afresh.
  const isCurrent = earlier && (earlier.checkedAt === null || samePath(state.gridHome, to.path));
  const note = mergeNotes(isCurrent ? earlier : undefined, takeNote(from.path, to.path, state, host), isUnderWay);
  warnOfWhatRan(session, note, state, { hasStopped, wasPlanned: earlier !== undefined });
  writeNote(session, note);

  const release = releaseOf(to.version);
  const plan: Switch = {
    note,
    state,
    scripts,
    switchState,
    owner: to.owner,
    hasRootModes: hasRootModes(to.path),
    lackingFiles: networkFilesLacking(from.path, to.path),
    filesLackingInOld: networkFilesLacking(to.path, from.path),
    runningSids: host.databases.filter(({ instances }) => instances.length > 0).map(({ name }) => name),
    node: localNodeIn([
      ...state.online.map(({ node }) => node),
      ...state.inventory.homes.flatMap(({ nodes }) => nodes),
    ]),
    distribution: assumedDistribution(release, readTextIfPresent(session.settings.osRelease) ?? ''),
  };
  const result = {
    ...blank,
    from: from.path,
    stage: switchState === 'switched' && note.checkedAt !== null ? ('done' as const) : switchState,
    checks,
  };
  if (!release.hasGridProcedure) return { ...result, guide: guideFor(to.version, state) };
  const steps = switchSteps(plan);
  return { ...result, steps, next: steps.findIndex(({ done }) => !done) + 1 || null, wayBack: wayBack(plan) };
}

async function findTarget(
  session: Session,
  { to, series, testing }: PlanRequest,
  { inventory }: StackState,
): Promise<string> {
  if (to !== undefined) return findHome(inventory, to).path;
  if (series === undefined)
    throw usage('BAD_USAGE', 'Give either --to or --series.', '"ohctl home list" shows the homes of this host.');
  const image = await newestInSeries(session, series, { testing });
  const { homes } = await viewImage(session, image);
  const name = homes.length === 1 ? homes[0] : homes.find((home) => home === image.name);
  if (name) return findHome(inventory, name).path;
  if (homes.length > 0)
    throw refused(
      'AMBIGUOUS_HOME',
      `The image ${image.name} is installed as ${homes.join(' and ')}.`,
      'Choose one with --to.',
    );
  throw notFound(
    'HOME_NOT_FOUND',
    `${image.name}, the newest image of ${series}, is not installed on this host.`,
    `ohctl home install ${image.name}`,
  );
}

function checkNoOtherSwitch(stored: GridSwitch | undefined, to: string, state: StackState): void {
  if (!stored || stored.checkedAt !== null || samePath(stored.to, to)) return;
  const other = stateOfSwitch(stored.to, state, rootScriptsFor(stored.to));
  // A stack that is up in the new home can go back, whatever its script's log says.
  if (other === 'not begun' || other === 'switched' || (other === 'unknown' && runsFrom(state, stored.to))) return;
  throw refused(
    'SWITCH_UNFINISHED',
    `The switch from ${stored.from} to ${stored.to} is unfinished.`,
    `For its next step and its way back, run: ohctl grid plan --to ${stored.to}`,
  );
}

/** Half-way, olr.loc names the new home already. */
function homeBeingLeft(state: StackState, to: string, earlier: GridSwitch | undefined): string | undefined {
  const { gridHome, daemons, inventory, bootHome, problem } = state;
  const marked = inventory.homes.filter(({ crs }) => crs).map(({ path }) => path);
  const found = [gridHome, earlier?.from, ...marked, ...daemons.map(({ home }) => home), bootHome].find(
    (home) => home && !samePath(home, to),
  );
  if (found || problem === null) return found ?? undefined;
  throw refused(
    'CLUSTERWARE_DOWN',
    `olr.loc names ${to} already, and Clusterware does not answer (${problem}). No plan tells which home it has left.`,
    'If a root script has failed, fix the cause, and run that script again with the same options.',
  );
}

async function checkReadiness(
  session: Session,
  { ignoredChecks }: PlanRequest,
  state: StackState,
  host: HostDatabases,
  homes: Pick<Readiness, 'from' | 'to' | 'mayLoseFixes' | 'isPrepared'>,
  hasStopped: boolean,
): Promise<CheckResult[]> {
  const readiness = await readReadiness(session, state, host, homes);
  const checks = Object.entries(GRID_CHECKS).map(([name, judge]): CheckResult => {
    if (!hasStopped) return resultOf(name, judge(readiness), ignoredChecks);
    if (NEEDS_RUNNING_STACK.includes(name)) return { name, outcome: 'skipped', findings: [] };
    // A refusal now would hide the next step and the way back.
    return resultOf(
      name,
      judge(readiness).map(({ why, fix }) => ({ why: fix ? `Before you go on: ${why}.` : why })),
      [],
    );
  });
  for (const warning of warningsOf(checks)) session.reporter.warn(warning);
  refuseIfAny(checks, 'CANNOT_SWITCH', `Clusterware cannot switch to ${homes.to.path}`);
  if (!hasStopped && (host.clusterware === undefined || (host.clusterware.problem && state.problem === null)))
    throw refused(
      'CLUSTERWARE_DOWN',
      "Clusterware's databases are not known, so the steps could not stop them.",
      'Set askClusterware to true, and check "crsctl status resource -p".',
    );
  return checks;
}

function warnOfWhatRan(
  { reporter }: Session,
  note: GridSwitch,
  state: StackState,
  { hasStopped, wasPlanned }: Record<'hasStopped' | 'wasPlanned', boolean>,
): void {
  if (hasStopped && !wasPlanned)
    reporter.warn('This switch began without a plan. The steps start only the databases that run now.');
  const stopped = note.databases.filter(
    ({ resource }) => !onThisNode(state.online).some(({ name }) => name === resource),
  );
  if (!hasStopped && stopped.length > 0)
    reporter.warn(
      `These databases are stopped, but ran at the plan of ${note.plannedAt}, so the steps start them: ${someOf(stopped.map(({ uniqueName }) => uniqueName))}.`,
    );
}

/** The plan prints the way back, and somebody may follow that without another plan. */
function warnOfWayBack(session: Session, from: string, to: string, { inventory }: StackState): void {
  const facts = readLeftBehind(session, to, from, inventory);
  for (const [name, judge] of Object.entries(LEFT_BEHIND_CHECKS))
    for (const { why } of judge(facts)) session.reporter.warn(`If you go back: ${why} [${name}]`);
}

function guideFor(version: string, { isCluster }: StackState): string {
  const book = isCluster
    ? 'Oracle Grid Infrastructure Installation and Upgrade Guide for Linux'
    : 'Oracle Database Installation Guide for Linux';
  return `${book}, release ${releaseNameOf(version)}`;
}
