import type { Facts, Patch } from '../../records/images.js';
import { COMPS } from '../home/facts.js';
import type { HomeFiles } from '../home/home-files.js';
import { readXml } from '../home/home-files.js';
import { supersedes } from '../patches/fixes.js';
import { compareLevels, DATABASE_CHAIN, majorOf, updateOf } from '../patches/levels.js';
import { readAppliedPatches } from '../patches/patches.js';

export const SQL_STATES = ['failed', 'pending', 'unknown', 'current'] as const;
export type SqlState = (typeof SQL_STATES)[number];

export const needsDatapatch = ({ sqlPatch }: { sqlPatch: string | null }): boolean =>
  sqlPatch === 'pending' || sqlPatch === 'failed';

export const worstOf = (states: readonly SqlState[]): SqlState =>
  SQL_STATES.find((state) => states.includes(state)) ?? 'unknown';

/** A row of DBA_REGISTRY_SQLPATCH. Rows are attempts, and old failures stay. */
export interface Attempt extends Patch {
  isApply: boolean;
  succeeded: boolean;
  /** The chain of updates that it belongs to, if any. */
  chain: string | undefined;
  /** From 18c on, for a Release Update: the level that the attempt leads to. */
  level: string | undefined;
}

/** The SQL that a home asks of its databases. */
export interface HomeSql {
  version: string;
  patches: Patch[];
  /** Every patch in the home's list, with or without SQL, and superseded ones too. */
  listed: ReadonlySet<string>;
}

export interface Verdict {
  state: SqlState;
  /** Patch ids. */
  toApply: string[];
  toRollBack: string[];
  failed: string[];
}

const SQL_CHAINS = [DATABASE_CHAIN, 'OJVM'];

/** Clusterware's updates and most one-offs change only binaries, and never get a row. */
export function readHomeSql(files: HomeFiles, { version, patches }: Pick<Facts, 'version' | 'patches'>): HomeSql {
  const withScripts = files.list('sqlpatch');
  const hasSql = ({ id, description }: Patch): boolean =>
    withScripts.includes(id) || SQL_CHAINS.includes(updateOf(description)?.chain ?? '');
  const updates = readAppliedPatches(files, readXml(files, COMPS)).filter(({ description }) => updateOf(description));
  return { version, patches: patches.filter(hasSql), listed: new Set([...patches, ...updates].map(({ id }) => id)) };
}

/** Reads the rows of either registry query. A 12.2 registry still has the rows of the release that it was upgraded from. */
export function parseAttempts(rows: readonly string[][], version: string): Attempt[] {
  const hasLevels = majorOf(version) >= 18;
  return rows.flatMap(([id = '', action, status, kind = '', rowVersion = '', ...words]) => {
    if (!hasLevels && rowVersion && firstParts(rowVersion, 2) !== firstParts(version, 2)) return [];
    const description = words.join('|');
    const isUpdate = hasLevels ? /^(RU|CU)/.test(kind) : kind.includes('B');
    const chain = isUpdate ? DATABASE_CHAIN : updateOf(description)?.chain;
    const level = hasLevels && isUpdate && rowVersion ? rowVersion : undefined;
    return { id, description, isApply: action === 'APPLY', succeeded: status === 'SUCCESS', chain, level };
  });
}

const firstParts = (version: string, parts: number): string => version.split('.').slice(0, parts).join('.');
const chainOf = ({ description }: Patch): string | undefined => updateOf(description)?.chain;

/** Compares one container's attempts, oldest first, with a home. */
export function judgeRegistry(attempts: readonly Attempt[], home: HomeSql): Verdict {
  const verdict: Omit<Verdict, 'state'> = { toApply: [], toRollBack: [], failed: [] };
  // Going back writes no row for the older update, so the level is what tells.
  const update = attempts.findLast(({ level }) => level);
  const wanted = home.patches.find((patch) => chainOf(patch) === DATABASE_CHAIN);
  if (update?.level) {
    const difference = compareLevels(firstParts(update.level, 3), firstParts(home.version, 3));
    if (!update.succeeded) verdict.failed.push(update.id);
    else if (difference < 0) verdict.toApply.push(wanted?.id ?? home.version);
    else if (difference > 0) verdict.toRollBack.push(update.id);
  }

  const byId = attempts.filter(({ chain }) => !update || chain !== DATABASE_CHAIN);
  const latest = new Map(byId.map((attempt) => [attempt.id, attempt]));
  for (const patch of home.patches.filter((other) => !update || other !== wanted)) {
    const attempt = latest.get(patch.id);
    if (attempt && !attempt.succeeded) verdict.failed.push(patch.id);
    else if (!attempt?.isApply) verdict.toApply.push(patch.id);
  }
  // A superseded update gets no ROLLBACK row.
  const isSuperseded = (attempt: Attempt): boolean =>
    home.patches.some((patch) => {
      const own = latest.get(patch.id);
      const cameLater = own !== undefined && byId.indexOf(own) > byId.indexOf(attempt) && !supersedes(attempt, patch);
      return (
        attempt.chain !== undefined && attempt.chain === chainOf(patch) && (cameLater || supersedes(patch, attempt))
      );
    });
  for (const attempt of latest.values()) {
    // An older OJVM patch is rolled back before the newer one is applied, and that can fail alone.
    const isFailedRollback = !attempt.isApply && !attempt.succeeded && !verdict.failed.includes(attempt.id);
    if (!isFailedRollback && (home.listed.has(attempt.id) || isSuperseded(attempt))) continue;
    if (!attempt.succeeded) verdict.failed.push(attempt.id);
    else if (attempt.isApply) verdict.toRollBack.push(attempt.id);
  }
  const isPending = verdict.toApply.length + verdict.toRollBack.length > 0;
  return { state: verdict.failed.length > 0 ? 'failed' : isPending ? 'pending' : 'current', ...verdict };
}

/** What datapatch rolls back on the way to this home: every applied patch that it lacks, except the database's own updates. */
export function patchesToRollBack(attempts: readonly Attempt[], home: HomeSql): Attempt[] {
  const latest = new Map(attempts.filter(({ succeeded }) => succeeded).map((attempt) => [attempt.id, attempt]));
  const pending = judgeRegistry(attempts, home).toRollBack;
  return [...latest.values()].filter(
    ({ id, isApply, chain, level }) =>
      isApply &&
      !level &&
      !home.patches.some((patch) => patch.id === id) &&
      (chain === 'OJVM' || pending.includes(id) || (chain !== DATABASE_CHAIN && !home.listed.has(id))),
  );
}

export const isOjvm = (patch: Patch): boolean => chainOf(patch) === 'OJVM';
