import { remembered } from '../../core/lists.js';
import { patternForAny } from '../../core/text/text.js';
import { parseTranscript } from '../../oracle/database/sqlplus.js';
import type { RawAnswer } from './readers.js';

// A production database's answers, without what tells of the site. Their form stays, so that a test can replay them.

/** Keeps punctuation, so that a path is still a path. */
const masked = (text: string): string => text.replace(/\p{L}/gu, 'x').replace(/\d/g, '0');

/** What these say is the site's own, and ohctl only searches it for paths. */
const MASKED_QUERIES =
  /^query (directories|libraries|rman-settings|data-pump-jobs|in-doubt-transactions|(data|temp|control|redo)-files)$/;
/** The position of the name and of the value in a row. */
const PARAMETER_QUERIES: Record<string, [number, number]> = {
  parameters: [0, 1],
  'running-parameters': [0, 3],
  'stored-parameters': [1, 2],
  'family-parameters': [1, 2],
};
const PLAIN_VALUE = /^(\d[\d.]*[KMGT]?|TRUE|FALSE|AUTO|NONE|ONLY|ENABLE|DEFER|ALTERNATE|READ-(ONLY|WRITE))$/i;
/** The attributes of a resource that ohctl reads. The others can have users, addresses and secrets. */
const READ_ATTRIBUTE =
  /^(NAME|TYPE|STATE|STATE_DETAILS|TARGET|LAST_SERVER|RESOURCE_GROUP|ENABLED|ORACLE_HOME|DB_UNIQUE_NAME|DATABASE_TYPE|HOSTING_MEMBERS|(GEN_)?USR_ORA_INST_NAME)(@|$)/;
const ORACLES_OWN =
  /^(CDB\$ROOT|PDB\$SEED|SYS\$.*|NONE|UNKNOWN|LISTENER(_SCAN\d+)?|MGMTLSNR|ASM(\d*|NET\d+LSNR_ASM)|DATA|RECO|FRA|OCR|MGMT|\*)?$/i;

function maskRow(id: string, fields: string[]): string[] {
  const name = id.split(' ')[1] ?? '';
  if (MASKED_QUERIES.test(id)) return fields.map(masked);
  const from = (first: number): string[] => fields.map((field, at) => (at < first ? field : masked(field)));
  if (name === 'database') return from(3);
  if (name === 'standby-destinations') return from(1);
  if (name === 'unreadable-files')
    return from(2).map((field, at) => (/UNNAMED|MISSING/.test(fields[at] ?? '') ? `${field}/UNNAMED0` : field));
  if (name === 'recovery-area') return from(3);
  if (name === 'keystores') return from(4);
  const [nameAt, valueAt] = PARAMETER_QUERIES[name] ?? [];
  if (nameAt === undefined || valueAt === undefined) return fields;
  const isPlain =
    PLAIN_VALUE.test(fields.slice(valueAt).join('|')) &&
    !/passw|secret|credential|listener/i.test(fields[nameAt] ?? '');
  return isPlain ? fields : from(valueAt);
}

function maskLine({ id, reader }: RawAnswer, line: string): string {
  if (reader === 'query') {
    if (line.trim().startsWith('OHCTL|')) return ['OHCTL', ...maskRow(id, line.trim().split('|').slice(1))].join('|');
    // glogin.sql may print anything.
    return /^\s*(OHCTL-|(ORA|SP2|PLS|TNS|LRM)-\d)/.test(line) ? line : masked(line);
  }
  const [, key = '', value] = /^(\w[\w@().-]*)=(.*)/.exec(line) ?? [];
  if (value !== undefined)
    return READ_ATTRIBUTE.test(key) && reader !== 'storedVariables' ? line : `${key}=${masked(value)}`;
  return line.replace(
    /(\(HOST=)([^)]*)|^(Domain:|OS\w+ group:)(.*)/gi,
    (_, a = '', b = '', c = '', d = '') => a + c + masked(b + d),
  );
}

/** By kind, the site's names in these answers. */
function namesInAnswers(
  answers: readonly RawAnswer[],
): Record<'DATABASE' | 'SERVICE' | 'NODE' | 'LISTENER' | 'DISKGROUP', string[]> {
  const column = (query: string, at = 0): string[] =>
    answers
      .filter(({ id }) => id.split(' ')[1] === query)
      .flatMap(({ raw }) => parseTranscript(raw ?? '').answers.flatMap(({ rows }) => rows.map((row) => row[at] ?? '')));
  const all = answers.map(({ raw }) => raw).join('\n');
  const found = (pattern: RegExp): string[] =>
    [...all.matchAll(pattern)].flatMap(([, names = '']) => names.split(/[\s,]+/));
  const own = (...lists: string[][]): string[] => lists.flat().filter((name) => !ORACLES_OWN.test(name));
  return {
    DATABASE: own(
      ...[
        'database',
        'pdbs',
        'violations',
        'hybrid-pdbs',
        'data-guard-members',
        'standby-destinations',
        'stored-parameters',
      ].map((query) => column(query)),
      found(/^NAME=ora\.(\S+)\.db\b/gm),
      found(/INST_NAME\S*=(\S+)/g),
      found(/Instance "?([\w#$]+)"?(?:, status| is )/g),
      found(/^Database (?:unique name|name|instances?): *(.*)/gm),
    ),
    SERVICE: own(
      column('services'),
      column('services', 1),
      found(/^NAME=ora\.[^.]+\.(\S+)\.svc/gm),
      found(/Service "?([^\s"]+)"? (?:has|is) /g),
      found(/^Services: *(.*)/gm),
    ),
    LISTENER: own(
      answers.filter(({ reader }) => reader === 'listener').flatMap(({ id }) => id.split(' ').slice(2)),
      found(/^NAME=ora\.(\S+)\.lsnr/gm),
    ),
    DISKGROUP: own(found(/^NAME=ora\.(\S+)\.dg\b/gm), found(/[\s=]\+(\w+)\//g)),
    NODE: own(
      found(/^(?:STATE=\w+ on |LAST_SERVER=|HOSTING_MEMBERS=|Configured nodes:|Candidate servers:)(.*)/gm),
      found(/SERVERNAME\(([^)]+)\)/g),
      found(/^NAME=ora\.(?!scan)(\S+)\.vip/gm),
      found(/^([\w-]+):$/gm),
    ),
  };
}

/** `sids` are this host's. Host, user and group names are replaced later, with the rest of the report. */
export function anonymise(answers: readonly RawAnswer[], sids: readonly string[]): RawAnswer[] {
  const names = namesInAnswers(answers);
  names.DATABASE.unshift(...sids);
  const substitutes = new Map<string, string>();
  for (const [kind, list] of Object.entries(names))
    for (const name of list) remembered(substitutes, name.toLowerCase(), () => `${kind}${substitutes.size + 1}`);
  // Oracle puts a SID inside the names of files, such as spfileSALES.ora.
  const pattern = new RegExp(
    `(?<=^|[^a-z\\d]|spfile|init|orapw|pwd)(${patternForAny(substitutes.keys())})(?![a-z])`,
    'gim',
  );
  const replaced = (text: string): string =>
    text.replace(pattern, (name) => {
      const substitute = substitutes.get(name.toLowerCase()) as string;
      return name === name.toLowerCase() ? substitute.toLowerCase() : substitute;
    });
  return answers.map((answer) => ({
    ...answer,
    id: answer.reader === 'listener' ? replaced(answer.id) : answer.id,
    raw:
      answer.raw &&
      replaced(
        answer.raw
          .split('\n')
          .map((line) => maskLine(answer, line))
          .join('\n'),
      ),
  }));
}
