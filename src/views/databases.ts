import { samePath } from '../core/files/paths.js';
import { printable } from '../core/text/text.js';
import { describeDependencies } from '../host/databases/dependencies.js';
import { describeOtherHome, runsFromOtherHome } from '../host/databases/find.js';
import { describeSqlWork } from '../host/databases/sql-state.js';
import type { DatabaseView } from '../host/databases/view.js';
import { needsDatapatch } from '../oracle/database/sql-registry.js';
import { refusalsOf, warningsOf } from '../runbook/checks.js';
import type { CheckedDatabase } from '../workflows/database/check.js';
import type { InvalidObjects } from '../workflows/database/sql/sql-work.js';
import { indented, section, table } from './tables.js';

const NONE = ['This host has no database in oratab or Clusterware, and none is running.'];

function runningText({ running, home, runningHome }: DatabaseView): string {
  if (!running) return 'stopped';
  return runningHome === null
    ? 'running; home not visible'
    : home && samePath(home, runningHome)
      ? 'the same'
      : runningHome;
}

export function renderDatabases(databases: DatabaseView[]): string[] {
  if (databases.length === 0) return NONE;
  return table(
    databases,
    {
      NAME: ({ name }) => name,
      'UNIQUE NAME': ({ uniqueName }) => uniqueName,
      'MANAGED BY': ({ managedBy }) => managedBy,
      VERSION: ({ version }) => version,
      HOME: ({ home }) => home,
      'RUNS FROM': runningText,
    },
    { shorten: ['HOME', 'RUNS FROM'], drop: ['UNIQUE NAME', 'MANAGED BY', 'VERSION'] },
  );
}

function patchAdvice(name: string, behind: NonNullable<DatabaseView['containers']>): string {
  const isOnlyClosed = behind.length > 0 && behind.every(({ openMode }) => openMode === 'MOUNTED');
  return `To patch it${isOnlyClosed ? ', open what is closed, then run' : ''}: ohctl database patch ${name}`;
}

function restartLines(restart: Required<CheckedDatabase>['restart']): string[] {
  if (!restart)
    return ['Whether it would come back from a restart is not known. Only a running database can be asked.'];
  return [
    restart.ok
      ? 'No check has found a reason why it would not come back from a restart.'
      : 'It would not come back from a restart:',
    ...refusalsOf(restart.checks).flatMap(({ check, why, fix }) => [`- ${why} [${check}]`, `  ${fix}`]),
    ...warningsOf(restart.checks).map((text) => `Warning: ${text}`),
  ];
}

/** Only the containers in which something has changed. */
export function renderInvalidObjects(invalid: readonly InvalidObjects[]): string[] {
  const changed = invalid.filter(({ before, afterDatapatch }) => afterDatapatch !== before);
  return section(
    'Invalid objects:',
    changed.map((container) => printable(describeInvalidObjects(container))),
  );
}

export function describeInvalidObjects({
  container,
  before,
  afterDatapatch,
  after,
  recompiled,
}: InvalidObjects): string {
  return `${container}: ${before} before, ${afterDatapatch} after datapatch${recompiled ? `, ${after} after recompiling` : ''}`;
}

export function renderDatabase(database: DatabaseView & Partial<CheckedDatabase>): string[] {
  const { name, version, running, role, openMode, sqlPatch, containers, dependencies, problem, restart } = database;
  const state = running ? [role, openMode].filter(Boolean).join(', ').toLowerCase() || 'running' : 'stopped';
  const behind = (containers ?? []).filter((container) => container.sqlPatch !== 'current');
  const lines = [
    ...(problem ? [problem] : []),
    ...(runsFromOtherHome(database) ? [describeOtherHome(database)] : []),
    ...behind.map((container) => describeSqlWork([container])),
    ...(needsDatapatch(database) && role === 'PRIMARY' && !runsFromOtherHome(database)
      ? [patchAdvice(name, behind)]
      : []),
    ...(dependencies?.length ? [`Still names an old home: ${describeDependencies(dependencies)}`] : []),
    ...(restart === undefined ? [] : restartLines(restart)),
  ];
  return [
    printable(`${name}: ${version ?? 'unknown version'}, ${state}. Its SQL is ${sqlPatch}.`),
    ...indented(lines.map(printable)),
  ];
}

export const renderChecked = (databases: DatabaseView[]): string[] =>
  databases.length > 0 ? databases.flatMap(renderDatabase) : NONE;
