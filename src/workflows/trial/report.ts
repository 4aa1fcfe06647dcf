// A zip for a bug report. It is only written; nothing is sent anywhere.
import { hostname, networkInterfaces, release } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ZipArchive } from 'archiver';
import { attempt, orUndefined, usage } from '../../core/errors.js';
import { readIfPresent, statIfPresent, writeAtomic } from '../../core/files/files.js';
import { walkTree } from '../../core/files/tree.js';
import { secretsInUrl, withoutSecrets } from '../../core/network/urls.js';
import { currentAccount } from '../../core/system/accounts.js';
import { decodeText } from '../../core/text/encodings.js';
import { patternForAny } from '../../core/text/text.js';
import { hostInventory } from '../../host/homes/inventory.js';
import { checkWritable } from '../../host/owner.js';
import { BASE_TAB, COMPS } from '../../oracle/home/facts.js';
import type { Session } from '../../runbook/session.js';
import { definitionOf, SETTING_NAMES } from '../../settings/definitions.js';

/** Texts by their names in the zip. */
export type ReportFiles = Map<string, string>;

const HOME_FILES = [
  COMPS,
  'inventory/ContentsXML/oui-patch.xml',
  'inventory/ContentsXML/oraclehomeproperties.xml',
  BASE_TAB,
  'rdbms/lib/config.c',
];
/** Every Oracle host has these, and Oracle's own paths are full of them. */
const STOCK_NAMES = ['oracle', 'grid', 'root', 'localhost'];
const STOCK_GROUPS = 'dba oinstall oper backupdba dgdba kmdba racdba asmdba asmoper asmadmin users'.split(' ');
/** Where Oracle's files, the installer's arguments and `id` name a group. */
const GROUP_PATTERNS = [
  /_GRP +"([^"\s]+)"/g,
  /(?:_group|_GROUP|_GROUP_NAME|\bOS[A-Z]+|_OS[A-Z]+)=([\w.-]+)/g,
  /(?:gid=|groups=|,)\d+\(([^)\s]+)\)/g,
];
const HOME_DIRECTORY = /(?<=\/(?:home|users)\/)[\w.@-]+/gi;
const SECRET_NAME = String.raw`[\w.-]*(?:passw|pwd|secret|token|credential|_pass\b|_key\b)[\w.-]*`;
const SECRET_PATTERNS = [
  new RegExp(String.raw`(${SECRET_NAME}["']?[ \t]*[=:][ \t]*)[^\n]+`, 'gi'),
  /(:\/\/)[^\s/@]+(?=@)/g,
  /(-----BEGIN [A-Z ]*PRIVATE KEY-----)[^-]*/g,
];

function addFile(files: ReportFiles, name: string, path: string): void {
  const bytes = orUndefined(() => readIfPresent(path));
  const text = bytes && decodeText(bytes);
  if (text !== undefined && !text.includes('\0')) files.set(name, text);
}

export function addHomeFiles(files: ReportFiles, label: string, home: string): void {
  for (const path of HOME_FILES) addFile(files, `${label}/${path}`, join(home, path));
}

/** ohctl's log has every command line. The installer's own logs are saved beside it. */
export function addLogs(files: ReportFiles, stateDir: string): void {
  const top = join(stateDir, 'logs');
  walkTree(top, {
    visit: (path, stats) => void (stats.isFile() && addFile(files, `logs/${path}`, join(top, path))),
    failed: () => {},
  });
}

/** Returns a function that masks secrets, and replaces this site's host, user and group names. `all` is the report's whole text. */
function redactor(session: Session, owner: string, all: string): (text: string) => string {
  const { settings, env } = session;
  const nodes = orUndefined(() => hostInventory(session).homes.flatMap((home) => home.nodes)) ?? [];
  const addresses = Object.values(orUndefined(networkInterfaces) ?? {}).flatMap(
    (list) => list?.filter(({ internal }) => !internal).map(({ address }) => address) ?? [],
  );
  const hosts = [hostname(), settings.host, ...nodes, ...settings.nodes].flatMap((name) => [
    name,
    name.split('.')[0] ?? '',
  ]);
  const users = [owner, currentAccount().name, env.SUDO_USER ?? '', env.USER ?? '', env.LOGNAME ?? ''];
  const groups = [
    ...GROUP_PATTERNS.flatMap((group) => [...all.matchAll(group)].map(([, name = '']) => name)),
    ...SETTING_NAMES.filter((name) => name.startsWith('groups.')).map((name) => String(settings[name] ?? '')),
  ].filter((name) => !STOCK_GROUPS.includes(name));
  const numbered = (names: string[], kind: string): [string, string][] =>
    [...new Set(names.map((name) => name.toLowerCase()))]
      .filter((name) => name && !STOCK_NAMES.includes(name))
      .map((name, at) => [name, `${kind}${at + 1}`]);
  const substitutes = new Map([
    ...numbered(groups, 'GROUP'),
    ...numbered(users, 'USER'),
    ...numbered([...hosts, ...addresses], 'HOST'),
  ]);
  // A host's name takes its domain along.
  const pattern = new RegExp(
    `(?<![a-z0-9])(${patternForAny(substitutes.keys())})(?![a-z0-9])((?:\\.[a-z][a-z0-9-]*){2,})?`,
    'gi',
  );
  const secrets = [
    ...SETTING_NAMES.filter((name) => definitionOf(name).secret).map((name) => String(settings[name] ?? '')),
    ...settings['installer.env'].map((name) => env[name] ?? ''),
    ...secretsInUrl(settings.store),
  ].filter((secret) => secret.length >= 4);
  return (text) =>
    SECRET_PATTERNS.reduce((masked, secret) => masked.replace(secret, '$1********'), withoutSecrets(text, secrets))
      .replace(pattern, (_, name: string) => substitutes.get(name.toLowerCase()) ?? '')
      // The inventory lists other users' homes too.
      .replace(HOME_DIRECTORY, (name) => (STOCK_NAMES.includes(name) || /^USER\d+$/.test(name) ? name : 'USER'));
}

/** Writes the zip, and returns the names in it. */
export async function writeReport(
  session: Session,
  file: string,
  owner: string,
  summary: object,
  gathered: ReportFiles,
  { withInventory = true } = {},
): Promise<string[]> {
  const { osRelease, oraInstLoc } = session.settings;
  const files: ReportFiles = new Map(gathered);
  const inventory = orUndefined(() => hostInventory(session).pointer?.location);
  // The names of homes can be those of databases.
  if (inventory && withInventory) addFile(files, 'host/inventory.xml', join(inventory, 'ContentsXML/inventory.xml'));
  addFile(files, 'host/oraInst.loc', oraInstLoc);
  addFile(files, 'host/os-release', osRelease);
  const redact = redactor(session, owner, [...files.values()].join('\n'));
  const system = { node: process.version, arch: process.arch, kernel: release() };
  const json = JSON.stringify(
    { ...summary, system },
    (_, value) => (typeof value === 'string' ? redact(value) : value),
    2,
  );
  const entries = new Map([
    ['trial.json', `${json}\n`],
    ...[...files].map(([name, text]) => [redact(name), redact(text)] as const),
  ]);
  const contents = ['CONTENTS.txt', ...entries.keys()];
  entries.set(
    'CONTENTS.txt',
    `Secrets are masked, and host, user and group names are replaced. Read these files before you share them.\n\n${contents.join('\n')}\n`,
  );

  const zip = new ZipArchive();
  const parts = zip.toArray();
  for (const [name, text] of entries) zip.append(text, { name });
  await zip.finalize();
  const bytes = Buffer.concat(await parts);
  attempt(`write ${file}`, () => writeAtomic(file, bytes, { mode: 0o600 }));
  return contents;
}

export function checkReportPlace(given: string): void {
  const directory = dirname(resolve(given));
  if (!statIfPresent(directory)?.isDirectory() || statIfPresent(resolve(given))?.isDirectory())
    throw usage(
      'BAD_PATH',
      `The report cannot be written to ${resolve(given)}.`,
      'Give a file name in a directory that exists.',
    );
  checkWritable(currentAccount(), directory, "report's directory");
}
