import { programFailed } from '../../../core/errors.js';
import { groupBy } from '../../../core/lists.js';
import { someOf } from '../../../core/text/text.js';
import {
  DEPENDENCY_QUERIES,
  describeDependencies,
  describeOraclesLibraries,
  isOraclesLibrary,
} from '../../../host/databases/dependencies.js';
import { OVERVIEW_QUERIES, SEED } from '../../../host/databases/inspect.js';
import { sqlLines } from '../../../host/databases/logon.js';
import { describeSqlWork } from '../../../host/databases/sql-state.js';
import type { DatabaseView } from '../../../host/databases/view.js';
import { examineDatabase } from '../../../host/databases/view.js';
import { needsDatapatch } from '../../../oracle/database/sql-registry.js';
import { query } from '../../../oracle/database/sqlplus.js';
import type { Session } from '../../../runbook/session.js';
import type { Step } from '../../../runbook/steps.js';
import type { SqlWork } from './sql-work.js';
import { canBePatched } from './sql-work.js';

/** datapatch's exit status proves nothing. Each container's registry does. */
export function proofStep(session: Session, work: SqlWork, { isRunning = true } = {}): Step {
  const { logon, home } = work;
  const { sqlRegistry } = home.release;
  const queries = [
    ...OVERVIEW_QUERIES,
    ...(sqlRegistry ? [sqlRegistry] : []),
    ...DEPENDENCY_QUERIES,
    'rman-settings' as const,
  ];
  return {
    title: isRunning ? "Compare each container's SQL registry with the home" : 'Note what still names the old home',
    commands: isRunning
      ? sqlLines(
          session,
          logon,
          queries.map((name) => query(name, home.release)),
        )
      : [],
    async run() {
      const { view } = await examineDatabase(session, await work.database(), home, work);
      work.result = view;
      warnOfWhatIsLeft(session, work, view);
      if (work.datapatch) checkPatched(view, work.datapatch);
    },
  };
}

function checkPatched(
  view: DatabaseView,
  { hasFailed, said, isPrerequisite }: NonNullable<SqlWork['datapatch']>,
): void {
  const owed = (view.containers ?? []).filter(
    (container) => needsDatapatch(container) && (canBePatched(container) || container.name === SEED),
  );
  if (owed.length === 0 && !hasFailed) return;
  const message = [
    said,
    owed.length > 0 && `After datapatch, ${view.name} is not fully patched: ${describeSqlWork(owed)}.`,
  ];
  const next = isPrerequisite
    ? 'Fix the cause that datapatch names, then run'
    : 'A second run often succeeds, and needs no restart';
  const error = programFailed(
    'DATAPATCH_FAILED',
    message.filter(Boolean).join(' '),
    `ohctl's log names datapatch's own logs. ${next}: ohctl database patch ${view.name}`,
  );
  throw Object.assign(error, { details: { database: view } });
}

export function warnOfWhatIsLeft({ reporter }: Session, { keepRestricted }: SqlWork, view: DatabaseView): void {
  const { name, containers, dependencies } = view;
  const [whole, ...pdbs] = containers ?? [];
  const skipped = pdbs.filter((pdb) => pdb.name !== SEED && !canBePatched(pdb) && pdb.sqlPatch !== 'current');
  if (canBePatched(view) && skipped.length > 0)
    reporter.warn(
      `datapatch skips PDBs that are closed or read-only: ${describeSqlWork(skipped)}. Open them, then run: ohctl database patch ${name}`,
    );
  const restricted = pdbs.filter(
    (pdb) => pdb.isRestricted && !whole?.isRestricted && !keepRestricted.includes(pdb.name),
  );
  if (restricted.length > 0)
    reporter.warn(
      `These PDBs are restricted, so their users cannot log on: ${someOf(
        restricted.map((pdb) => pdb.name),
        20,
      )}. See PDB_PLUG_IN_VIOLATIONS.`,
    );
  const libraries = (dependencies ?? []).filter(isOraclesLibrary);
  if (libraries.length > 0) reporter.warn(describeOraclesLibraries(name, libraries));
  const binding = (dependencies ?? []).filter((dependency) => !isOraclesLibrary(dependency));
  for (const [home, own] of groupBy(binding, (dependency) => dependency.home))
    reporter.warn(
      `${name} still names its old home ${home}, which cannot be removed until that is corrected: ${describeDependencies(own)}.`,
    );
}
