import { needsDatapatch } from '../../../oracle/database/sql-registry.js';
import { validityOf } from '../sql/recompile.js';
import { canBePatched } from '../sql/sql-work.js';
import { askIf, subject } from '../subject.js';

// datapatch runs when the way back is costly, so what would make it fail is looked for before the stop.

import { join } from 'node:path';
import { listIfPresent } from '../../../core/files/files.js';
import { containersOf, isOpen, SEED } from '../../../host/databases/inspect.js';
import type { DatabaseHome } from '../../../host/databases/sql-state.js';
import { describeSqlWork, judgeContainers } from '../../../host/databases/sql-state.js';
import type { Attempt } from '../../../oracle/database/sql-registry.js';
import { isOjvm, parseAttempts, patchesToRollBack } from '../../../oracle/database/sql-registry.js';
import type { Release } from '../../../oracle/releases.js';
import { isStandby } from '../../../records/data-guard.js';
import type { Snapshot } from '../../../records/snapshot.js';
import type { Objection } from '../../../runbook/checks.js';
import { refuseIf, warnIf } from '../../../runbook/checks.js';
import type { Session } from '../../../runbook/session.js';
import { isWritable } from '../restart/open-mode.js';
import type { Live, Situation } from '../situation.js';
import { rowsByContainer } from '../situation.js';
import { NO_DATAPATCH_ADVICE } from '../sql/sql-work.js';

export interface SqlFacts {
  /** The patches whose scripts the new home has. */
  scriptsInNewHome: string[];
  datapatchArgs: readonly string[];
}

function readSqlFacts({ settings }: Session, { to }: Situation): SqlFacts {
  return { scriptsInNewHome: listIfPresent(join(to.path, 'sqlpatch')), datapatchArgs: settings['datapatch.args'] };
}

export function registriesOf(live: Live | undefined, { release, facts }: DatabaseHome): Map<string, Attempt[]> {
  const rows = release.sqlRegistry ? rowsByContainer(live, release.sqlRegistry) : [];
  return new Map([...rows].map(([container, own]) => [container, parseAttempts(own, facts.version)]));
}

/** A standby's registry is its primary's, which moves later. */
const hasOwnRegistry = ({ live, from, to }: Situation): boolean =>
  live?.overview.role === 'PRIMARY' &&
  isOpen(live.overview) &&
  from.release === to.release &&
  to.release.sqlRegistry !== undefined;

function judgeSqlLeftToDo({ live, from, to, database, isBack }: Situation): Objection[] {
  const containers = containersOf({ sid: database.name }, (live as Live).overview);
  const registries = registriesOf(live, from);
  const there = judgeContainers(containers, registries, to);
  // What matches the new home needs no work there, and datapatch can do nothing for a read-only PDB.
  const unpatched = judgeContainers(containers, registries, from).filter(
    (container, at) =>
      needsDatapatch(container) &&
      there[at]?.sqlPatch !== 'current' &&
      (container.openMode !== 'READ ONLY' || container.name === SEED),
  );
  return refuseIf(
    unpatched.length > 0 && !isBack,
    `datapatch has work left in its present home: ${describeSqlWork(unpatched)}`,
    `First run: ohctl database patch ${database.name}`,
  );
}

function judgeRollbacks({ live, from, to, scriptsInNewHome }: Situation & SqlFacts): Objection[] {
  const stored = rowsByContainer(live, 'rollback-scripts');
  const lacking = [...registriesOf(live, from)].flatMap(([container, attempts]) => {
    const inRegistry = to.release.needsRollbackScripts ? [] : stored.get(container)?.flat();
    // Without an answer, the failed query is the finding.
    if (!inRegistry) return [];
    const ids = patchesToRollBack(attempts, to.sql).map(({ id }) => id);
    return ids.filter((id) => !scriptsInNewHome.includes(id) && !inRegistry.includes(id));
  });
  return refuseIf(
    lacking.length > 0,
    `that home lacks the rollback script of patch ${[...new Set(lacking)].join(', ')}, and the database has no copy`,
    `Copy the directory of each such patch from ${from.path}/sqlpatch to ${to.path}/sqlpatch.`,
  );
}

const ojvmOf = ({ sql }: DatabaseHome): string => `${sql.patches.filter(isOjvm).map(({ id }) => id)}`;

function judgeOjvm({ live, to, runsDatapatch, datapatchArgs }: Situation & SqlFacts): Objection[] {
  const isMember = live?.overview.hasStandbys === true || (live !== undefined && isStandby(live.overview));
  const upgradeMode = runsDatapatch && !datapatchArgs.includes('-skip_upgrade_check') && to.release.ojvmUpgradeMode;
  return [
    ...refuseIf(
      upgradeMode === 'needed',
      `the OJVM patch changes, and on ${to.release.number} datapatch needs the database in upgrade mode for that`,
      "Move with --no-datapatch, then run datapatch in upgrade mode, as the patch's README says.\nIf Oracle's note 2217053.1 allows normal mode for this database, set datapatch.args to -skip_upgrade_check.",
    ),
    ...warnIf(
      upgradeMode === 'unconfirmed',
      'The OJVM patch changes. If datapatch asks for upgrade mode, see the datapatch.args setting.',
    ),
    ...warnIf(
      isMember,
      "The OJVM patch changes, and OJVM patches are not standby-first. Move every Data Guard member in one window, and read the patch's README.",
    ),
  ];
}

/** Why this move runs no datapatch, as a message. Undefined if it does. */
export function whyNoDatapatch(
  name: string,
  release: Release,
  { mode, hasStandbys, clusterware }: Snapshot,
  isWanted: boolean,
  isBack = false,
): string | undefined {
  const later = `ohctl database patch ${name}`;
  const nodes = Object.values(clusterware.instances);
  if (!release.sqlRegistry) return `Release ${release.number} has no datapatch. ${NO_DATAPATCH_ADVICE}`;
  if (!mode && nodes.length > 0)
    return `${name} now runs on ${nodes.join(' and ')}. To check its SQL, run there: ${later}`;
  if (!mode) return `${name} is stopped, and stays so. After you start it, run: ${later}`;
  if (mode.role === 'LOGICAL STANDBY')
    return `${name} is a logical standby, which does not get the SQL from its primary. When every member has moved, run: ${later}`;
  if (isStandby(mode)) return `${name} is a standby, so datapatch does not run here. It gets the SQL from its primary.`;
  if (!isWritable(mode))
    return `${name} is not open for writing, so datapatch cannot run. After you open it, run: ${later}`;
  if (!isWanted) return `datapatch is left out, as --no-datapatch asks. Later, run: ${later}`;
  if (hasStandbys && isBack) return `${name} has standbys, so datapatch waits. Before they go back, run: ${later}`;
  if (hasStandbys)
    return `${name} has standbys, so datapatch waits. Redo would take the new SQL to a standby that still runs from its old home. When every member has moved, run: ${later}`;
  return undefined;
}

export const SQL_PATCHES = subject({
  name: 'sqlPatches',
  questions: (overview, { sqlRegistry, needsRollbackScripts }) => ({
    inEachContainer: [
      ...askIf(canBePatched(overview), 'invalid-objects', 'components'),
      ...(sqlRegistry ? [sqlRegistry, ...askIf(!needsRollbackScripts, 'rollback-scripts')] : []),
    ],
  }),
  snapshot: (_, { live }) => ({ validity: validityOf(live.containers) }),
  read: readSqlFacts,
  checks: [
    {
      name: 'sql-registry',
      scope: 'stop',
      refuses: 'datapatch has work left in the old home',
      queries: ['registry-12', 'registry-18'],
      appliesTo: hasOwnRegistry,
      judge: judgeSqlLeftToDo,
    },
    {
      name: 'sql-rollback',
      scope: 'new home',
      refuses: 'datapatch must roll back a patch, such as an older OJVM or Data Pump patch, and has no script for that',
      queries: ['registry-12', 'registry-18', 'rollback-scripts'],
      appliesTo: (situation) => hasOwnRegistry(situation) && situation.options.datapatch,
      judge: judgeRollbacks,
    },
    {
      name: 'ojvm',
      scope: 'new home',
      refuses: 'The OJVM patch changes on 12.1, where datapatch needs upgrade mode',
      warns: 'It changes on 12.2 or 18c, or on a Data Guard member',
      appliesTo: ({ live, from, to }) => live !== undefined && ojvmOf(from) !== ojvmOf(to),
      judge: judgeOjvm,
    },
    {
      name: 'invalid-objects',
      scope: 'new home',
      warns: 'The invalid objects cannot be counted',
      queries: ['invalid-objects', 'components'],
      judge: () => [],
    },
  ],
});
