import { refused } from '../../core/errors.js';
import { someOf } from '../../core/text/text.js';
import type { Attempt, HomeSql, SqlState, Verdict } from '../../oracle/database/sql-registry.js';
import { judgeRegistry, parseAttempts, readHomeSql } from '../../oracle/database/sql-registry.js';
import { filesAt } from '../../oracle/home/home-files.js';
import type { Release } from '../../oracle/releases.js';
import { releaseOf } from '../../oracle/releases.js';
import { hasOwnSql } from '../../records/data-guard.js';
import type { Facts } from '../../records/images.js';
import type { Session } from '../../runbook/session.js';
import { readHomeFacts } from '../homes/homes.js';
import type { Container, Overview } from './inspect.js';
import { askContainers, isOpen } from './inspect.js';
import type { Logon } from './logon.js';

export interface ContainerState extends Container, Omit<Verdict, 'state'> {
  sqlPatch: SqlState;
}

/** A database home, as far as its databases' SQL goes. */
export interface DatabaseHome {
  path: string;
  facts: Facts;
  release: Release;
  sql: HomeSql;
}

export async function readDatabaseHome(session: Session, path: string): Promise<DatabaseHome> {
  const files = { ...filesAt(path), parsed: new Map() };
  const facts = await readHomeFacts(session, path, files);
  if (facts.kind === 'database')
    return { path, facts, release: releaseOf(facts.version), sql: readHomeSql(files, facts) };
  throw refused(
    'NOT_A_HOME',
    `${path} is not a database home.`,
    facts.kind === 'grid'
      ? '"ohctl grid plan" prints the steps that switch the Grid home.'
      : '"ohctl home list" shows the homes of this host.',
  );
}

/** The attempts of each container whose registry can be read. */
export async function readRegistries(
  session: Session,
  logon: Logon,
  overview: Overview,
  { release, facts }: DatabaseHome,
): Promise<Map<string, Attempt[]>> {
  const registries = new Map<string, Attempt[]>();
  const name = release.sqlRegistry;
  if (!name) return registries;
  for (const [container, answers] of await askContainers(session, logon, overview, [name])) {
    const { rows, errors } = answers[name];
    if (errors.length === 0) registries.set(container, parseAttempts(rows, facts.version));
    else session.reporter.warn(`The SQL registry of ${container} in ${logon.sid} cannot be read: ${errors.join(' ')}`);
  }
  return registries;
}

/** What cannot be read is unknown, unless it is known to have missed a datapatch run. */
export function judgeContainers(
  containers: readonly Container[],
  registries: ReadonlyMap<string, Attempt[]>,
  home: DatabaseHome,
  missedSql: readonly string[] = [],
): ContainerState[] {
  return containers.map((container) => {
    const attempts = registries.get(container.name);
    const unseen: Verdict = {
      state: missedSql.includes(container.name) ? 'pending' : 'unknown',
      toApply: [],
      toRollBack: [],
      failed: [],
    };
    const { state, ...patches } = attempts ? judgeRegistry(attempts, home.sql) : unseen;
    return { ...container, sqlPatch: state, ...patches };
  });
}

/** Such as "SALES (pending: apply 35643107)". */
export function describeSqlWork(containers: readonly ContainerState[]): string {
  const describe = (container: ContainerState): string => {
    const { name, sqlPatch, toApply, toRollBack, failed, openMode } = container;
    const work = Object.entries({ 'errors in': failed, apply: toApply, 'roll back': toRollBack }).flatMap(
      ([verb, ids]) => (ids.length > 0 ? `${verb} ${someOf(ids)}` : []),
    );
    return `${name} (${sqlPatch}: ${work.join('; ') || (isOpen(container) ? 'not readable' : openMode.toLowerCase())})`;
  };
  return someOf(containers.map(describe), 10);
}

/** What is known of a database whose registry cannot be read now. */
export interface UnreadRegistry {
  role: string | null;
  /** The ids of the SQL patches of the home that it last ran from, if it has moved since; and those of its home. */
  lastPatches: readonly string[] | undefined;
  homePatches: readonly string[];
  /** The last result in this same home. */
  lastState: SqlState | undefined;
}

/** A stop must not hide work that datapatch still has to do. */
export function judgeUnreadRegistry({ role, lastPatches, homePatches, lastState }: UnreadRegistry): SqlState {
  // A standby's registry is its primary's, which may be patched at any time.
  if (!hasOwnSql({ role })) return 'unknown';
  if (lastState === 'failed' || lastState === 'pending') return lastState;
  const hasOtherPatches = lastPatches && `${lastPatches.toSorted()}` !== `${homePatches.toSorted()}`;
  return hasOtherPatches ? 'pending' : 'unknown';
}
