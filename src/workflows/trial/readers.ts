import { parseLimits } from '../../core/system/process-limits.js';
import { lastLines } from '../../core/system/programs.js';
import { homeOfOracleProgram } from '../../host/databases/instances.js';
import { parseResources, parseRunningHomes } from '../../oracle/clusterware/cluster.js';
import { readScriptProgress } from '../../oracle/clusterware/script-logs.js';
import {
  parseInstanceStatus,
  parseResourceConfig,
  parseRunningServices,
  parseStoredVariables,
} from '../../oracle/clusterware/srvctl.js';
import type { PatchLevels } from '../../oracle/clusterware/stack-output.js';
import { parseOnlineResources, parsePatchLevels, parseResourceNames } from '../../oracle/clusterware/stack-output.js';
import { parseRegisteredServices } from '../../oracle/database/listener-file.js';
import type { QueryName } from '../../oracle/database/sqlplus.js';
import { parseTranscript } from '../../oracle/database/sqlplus.js';

// Holds raw answers against the readers of a move and a switch. It is pure, so that a test can replay a user's report.

import { parseAsmFiles } from '../../oracle/clusterware/stack-output.js';
import { notTested, type Outcome, wrongIf } from './assumptions.js';

/** One thing that a trial has asked. */
export interface RawAnswer {
  id: string;
  reader: ReaderName;
  /** Null if it was not asked. `note` then says why. */
  raw: string | null;
  note?: string;
  milliseconds: number;
}

const ROLE = '(PRIMARY|(PHYSICAL|LOGICAL|SNAPSHOT) STANDBY|FAR SYNC)';
/** What the checks take a row to be, where they go by its words. */
const ROW_FORMS: Partial<Record<QueryName, RegExp>> = {
  instance: /^(STARTED|MOUNTED|OPEN|OPEN MIGRATE)\|(ALLOWED|RESTRICTED)$/,
  database: new RegExp(`^[^|]+\\|${ROLE}\\|(MOUNTED|READ WRITE|READ ONLY( WITH APPLY)?)\\|\\d+$`),
  pdbs: /^[^|]+\|(MOUNTED|READ WRITE|READ ONLY|MIGRATE)\|(YES|NO)?$/,
  'time-zone': /^\d+$/,
  'protection-mode': /^(MAXIMUM (PROTECTION|AVAILABILITY|PERFORMANCE)|RESYNCHRONIZATION|UNPROTECTED)$/,
  keystores: /^\w+\|(OPEN\w*|CLOSED|NOT_AVAILABLE|UNDEFINED)(\||$)/,
  'recovery-area': /^\d+\|\d+\|\d+\|/,
  'invalid-objects': /^\d+$/,
  'registry-12': /^\d+\|(APPLY|ROLLBACK)\|/,
  'registry-18': /^\d+\|(APPLY|ROLLBACK)\|/,
};
const ALWAYS_HAS_ROWS: QueryName[] = [
  'instance',
  'database',
  'parameters',
  'running-parameters',
  'data-files',
  'control-files',
  'redo-files',
  'time-zone',
  'failover',
  'components',
];

const quoted = (raw: string): string => `It said: ${lastLines(raw) || 'nothing'}`;
const wrongUnless = (isRead: unknown, raw: string): Outcome => wrongIf(!isRead && quoted(raw));

function judgeQuery(raw: string, id: string): Outcome {
  const name = id.split(' ')[1] as QueryName;
  const { answers, isComplete } = parseTranscript(raw);
  const [error] = answers.flatMap(({ errors }) => errors);
  if (error || !isComplete) return wrongIf(error ?? quoted(raw));
  const rows = answers.flatMap((answer) => answer.rows.map((fields) => fields.join('|')));
  const odd = rows.find((row) => ROW_FORMS[name]?.test(row) === false);
  if (odd !== undefined) return wrongIf(`ohctl does not know the row "${odd}".`);
  if (rows.length > 0) return wrongIf(false);
  return ALWAYS_HAS_ROWS.includes(name)
    ? wrongIf('It gave no row.')
    : { verdict: 'confirmed', detail: 'It ran, and gave no row.' };
}

const linesLike = (raw: string, pattern: RegExp): number => raw.match(pattern)?.length ?? 0;
const levelsIn = (raw: string): PatchLevels => parsePatchLevels({ release: raw, software: raw, active: raw });

const READERS = {
  query: judgeQuery,
  limits: (raw) => wrongUnless(parseLimits(raw).memlock, raw),
  environment: (raw) => wrongUnless(/^ORACLE_SID=/m.test(raw), raw),
  program: (raw) => wrongUnless(homeOfOracleProgram(raw), raw),
  status: (raw) => wrongUnless(/^HugetlbPages:\s*\d+/m.test(raw), raw),
  listener(raw) {
    const [, sid] = /Instance "([^"]+)", status READY/.exec(raw) ?? [];
    if (sid) return wrongUnless(parseRegisteredServices(raw, sid).length > 0, raw);
    return /TNS-\d+/.test(raw) ? wrongIf(quoted(raw)) : notTested('No instance has registered with it.');
  },
  resourceConfig: (raw) => wrongUnless(parseResourceConfig(raw), raw),
  storedVariables: (raw) =>
    wrongUnless(
      !/^PRC\w-\d+/m.test(raw) && Object.keys(parseStoredVariables(raw)).length === linesLike(raw, /^\w+=/gm),
      raw,
    ),
  instanceStatus: (raw) =>
    wrongUnless(parseInstanceStatus(raw).length > 0 || /^Database is (not )?running/m.test(raw), raw),
  serviceStatus: (raw) =>
    wrongUnless(
      !/^PRC\w-\d+/m.test(raw) && Object.keys(parseRunningServices(raw)).length === linesLike(raw, /is running/g),
      raw,
    ),
  profiles: (raw) =>
    wrongUnless(
      /^NAME=/m.test(raw) &&
        parseResources(raw).databases.length ===
          new Set(parseResourceNames(raw).filter((name) => name.endsWith('.db'))).size,
      raw,
    ),
  states: (raw) =>
    wrongUnless(
      parseOnlineResources(raw).length > 0 &&
        parseOnlineResources(raw).length === linesLike(raw, /^STATE=(ONLINE|INTERMEDIATE)/gm),
      raw,
    ),
  runningHomes: (raw) => wrongUnless(parseRunningHomes(raw).length > 0, raw),
  patchLevel: (raw) => wrongUnless(levelsIn(raw).release, raw),
  clusterState: (raw) => wrongUnless(levelsIn(raw).clusterState, raw),
  nodes: (raw) => wrongUnless(/is online/.test(raw), raw),
  asmFiles: (raw) =>
    /PRCR-1001/.test(raw) ? notTested('This host has no ASM.') : wrongUnless(parseAsmFiles(raw).length > 0, raw),
  daemons: (raw) => wrongUnless(/ohasd\.bin/.test(raw), raw),
  scriptLog: (raw) => wrongUnless(readScriptProgress([raw]).ending !== 'no end', raw),
  /** The names of the checks that could not be made, or that have met a form that they do not know. */
  checks: (raw) => wrongIf(raw),
} satisfies Record<string, (raw: string, id: string) => Outcome>;

export type ReaderName = keyof typeof READERS;

export function judgeAnswer({ id, reader, raw, note }: RawAnswer): Outcome {
  return raw === null ? notTested(note ?? 'It was not asked.') : READERS[reader](raw, id);
}
