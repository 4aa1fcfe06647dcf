import { shortName } from '../../../oracle/clusterware/cluster.js';
import { warnIf } from '../../../runbook/checks.js';
import { subject } from '../subject.js';

// With an alias or a host that does not resolve, an instance does not start, or starts and registers with no listener.

import { lookup } from 'node:dns/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { entriesIn, hostsIn } from '../../../oracle/database/listener-file.js';
import { filesNamedIn } from '../../../oracle/database/named-files.js';
import { expandPath } from '../../../oracle/home/home-places.js';
import { type Objection, refuseIf } from '../../../runbook/checks.js';
import type { Session } from '../../../runbook/session.js';
import { textAfterCarry } from '../carry/plan-carry.js';
import { logonIn } from '../route.js';
import type { Situation } from '../situation.js';
import { nextParameters } from './parameters.js';

const LISTENER_PARAMETERS = ['local_listener', 'remote_listener'];

/** How the new home will resolve names once the files are carried. */
interface Naming {
  file: string;
  entries: [alias: string, addresses: string][];
  defaultDomain: string | undefined;
  usesDirectory: boolean;
}

export interface AliasFacts {
  naming: Naming;
  hostName: string;
  /** Those hosts in the listeners' addresses that the system cannot look up. */
  unknownHosts: string[];
  unansweredHosts: string[];
}

async function readAliasFacts(session: Session, situation: Situation): Promise<AliasFacts> {
  const naming = readNaming(session, situation);
  const parameters = nextParameters(situation);
  const unknownHosts: string[] = [];
  const unansweredHosts: string[] = [];
  // A name server that does not answer is no evidence against the name.
  for (const host of new Set(LISTENER_PARAMETERS.flatMap((name) => hostsOf(parameters.get(name) ?? '', naming))))
    await lookup(host).catch(({ code }) => (code === 'EAI_AGAIN' ? unansweredHosts : unknownHosts).push(host));
  return { naming, hostName: hostname(), unknownHosts, unansweredHosts };
}

function readNaming({ settings }: Session, situation: Situation): Naming {
  const { to, carry, snapshot, database, owner } = situation;
  const { TNS_ADMIN } = logonIn(situation, to.path, snapshot.launch.environment).environment;
  const own = join(to.places.baseHome, 'network/admin');
  const find = (name: string, directories: (string | undefined)[]): string | undefined =>
    directories
      .flatMap((directory) => (directory ? join(directory, name) : []))
      .find((file) => textAfterCarry(carry, file) !== undefined);
  const withIncluded = (top: string | undefined): string => {
    const files = new Set(top ? [top] : []);
    const texts: string[] = [];
    for (const file of files) {
      const text = textAfterCarry(carry, file) ?? '';
      texts.push(text);
      for (const { key, path } of filesNamedIn(text))
        if (key === 'IFILE') files.add(expandPath(path, dirname(file), to.places, database.name));
    }
    return texts.join('\n').replace(/#.*/g, '');
  };
  const places = [TNS_ADMIN, dirname(settings.oratab), own, join(to.path, 'network/admin')];
  const file = find('tnsnames.ora', places);
  const sqlnet = withIncluded(find('sqlnet.ora', [TNS_ADMIN, own]));
  return {
    file: file ?? join(TNS_ADMIN ?? own, 'tnsnames.ora'),
    entries: [file, join(owner.homeDirectory, '.tnsnames.ora')].flatMap((top) => entriesIn(withIncluded(top))),
    defaultDomain: /^\s*names\.default_domain\s*=\s*["']?([\w.-]+)/im.exec(sqlnet)?.[1],
    usesDirectory:
      find('ldap.ora', [TNS_ADMIN, own, join(to.places.baseHome, 'ldap/admin')]) !== undefined &&
      !/^\s*names\.directory_path(?!.*ldap)/im.test(sqlnet),
  };
}

/** An address in brackets, or a host with a port, is not an alias. */
export function aliasesOf(value: string): string[] {
  if (value.includes('(')) return [];
  return value.split(/[\s,]+/).filter((item) => /^[a-z_][\w.$-]*$/i.test(item));
}

const withDomain = (alias: string, { defaultDomain }: Naming): string =>
  alias.includes('.') || !defaultDomain ? alias : `${alias}.${defaultDomain}`;

const addressesOf = (alias: string, naming: Naming): string[] =>
  naming.entries.filter(([name]) => name === withDomain(alias, naming).toUpperCase()).map(([, addresses]) => addresses);

/** The hosts that a value leads to: in an address, before a port, or through an alias. */
export function hostsOf(value: string, naming: Naming): string[] {
  if (value.includes('(')) return hostsIn(value);
  const withPorts = [...value.matchAll(/(?:^|[\s,/])([\w.-]+):\d+\b(?!:)/g)].map(([, host]) => host as string);
  return [...withPorts, ...aliasesOf(value).flatMap((alias) => addressesOf(alias, naming).flatMap(hostsIn))];
}

function judgeHosts(
  parameters: ReadonlyMap<string, string>,
  { naming, unknownHosts, unansweredHosts }: AliasFacts,
): Objection[] {
  return LISTENER_PARAMETERS.flatMap((parameter) =>
    hostsOf(parameters.get(parameter) ?? '', naming).flatMap((host) => [
      ...warnIf(
        unansweredHosts.includes(host),
        `Its ${parameter} leads to the host ${host}, and no name server answers.`,
      ),
      ...refuseIf(
        unknownHosts.includes(host),
        `its ${parameter} leads to the host ${host}, whose address cannot be found`,
        'Correct that name, or add it to DNS or /etc/hosts.',
      ),
    ]),
  );
}

export function judgeAliases(parameters: ReadonlyMap<string, string>, { naming, hostName }: AliasFacts): Objection[] {
  const { file, usesDirectory } = naming;
  return LISTENER_PARAMETERS.flatMap((parameter) =>
    aliasesOf(parameters.get(parameter) ?? '').flatMap((alias) => {
      const full = withDomain(alias, naming);
      const isThisHost = ['localhost', shortName(hostName)].includes(shortName(alias));
      if (isThisHost || addressesOf(alias, naming).length > 0) return [];
      const why = `its ${parameter} is the alias ${full}, which ${file} does not define`;
      if (usesDirectory) return { why: `ohctl cannot ask the LDAP directory, and ${why}.` };
      return { why, fix: `Add that alias to the file, or set ${parameter} to an address.` };
    }),
  );
}

export const LISTENER_ALIASES = subject({
  name: 'listenerAliases',
  read: readAliasFacts,
  checks: [
    {
      name: 'listener-alias',
      scope: 'restart',
      refuses:
        '`local_listener` or `remote_listener` is an alias that the new home cannot resolve, or leads to an unknown host',
      warns: 'Only an LDAP directory could resolve it',
      queries: ['stored-parameters'],
      judge: (situation) => [judgeAliases, judgeHosts].flatMap((judge) => judge(nextParameters(situation), situation)),
    },
  ],
});
