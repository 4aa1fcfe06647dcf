import { hostname } from 'node:os';
import { join } from 'node:path';
import { readTextIfPresent } from '../../core/files/files.js';
import { parseProperties } from '../../core/text/text.js';
import { tidyPath } from '../home/inventory.js';

/** The Grid Infrastructure that is configured on this host. */
export interface Stack {
  gridHome: string;
  /** False for Oracle Restart, which has the same files but is not a cluster. */
  isCluster: boolean;
}

export function parseStack(olr: string, ocr: string): Stack | undefined {
  const gridHome = parseProperties(olr).get('crs_home');
  if (!gridHome) return undefined;
  return { gridHome: tidyPath(gridHome), isCluster: parseProperties(ocr).get('local_only')?.toLowerCase() === 'false' };
}

export function readStack(oracleEtc: string): Stack | undefined {
  const read = (name: string): string => readTextIfPresent(join(oracleEtc, name)) ?? '';
  return parseStack(read('olr.loc'), read('ocr.loc'));
}

/** A place that olr.loc or ocr.loc names. After a switch, one can still be in the home that was left. */
export interface RegistryPath {
  file: string;
  key: string;
  path: string;
}

export function readRegistryPaths(oracleEtc: string): RegistryPath[] {
  return ['olr.loc', 'ocr.loc'].flatMap((name) => {
    const file = join(oracleEtc, name);
    const properties = [...parseProperties(readTextIfPresent(file) ?? '')];
    return properties
      .filter(([, value]) => value.startsWith('/'))
      .map(([key, value]) => ({ file, key, path: tidyPath(value) }));
  });
}

/** This host as the node list spells it. */
export function localNodeIn(nodes: readonly string[]): string {
  return nodes.find(isLocalNode) ?? shortName(hostname());
}

export const shortName = (name: string): string => name.split('.')[0]?.toLowerCase() ?? '';

export const isLocalNode = (node: string): boolean => shortName(node) === shortName(hostname());

/** The resources whose profile, as `crsctl status resource -p` prints it, names a path that `isHome` accepts. */
export function resourcesUsing(profiles: string, isHome: (path: string) => boolean): string[] {
  const using = profiles
    .split(/^(?=NAME=)/m)
    // ORACLE_HOME_OLD only remembers the home that a database has left.
    .map((profile) => profile.replace(/^\w+_OLD(@\S*?)?=.*/gm, ''))
    .filter((profile) => [...profile.matchAll(/[=,"'](\/[^\s,"']+)/g)].some(([, path = '']) => isHome(path)));
  return using.map((profile) => /^NAME=(.*)/.exec(profile)?.[1] ?? 'a resource');
}

export interface DatabaseResource {
  /** Clusterware's name for it, such as ora.prod.db. */
  resource: string;
  uniqueName: string;
  home: string;
  /** Its instance on this node, where the profile names one. */
  sid: string | undefined;
  type: string;
  /** Empty where the profile does not say. */
  nodes: string[];
}

export interface Resources {
  databases: DatabaseResource[];
  listeners: { name: string; home: string }[];
  /** The resources that srvctl cannot start, on any node or on this one. */
  disabled: string[];
}

const blocksOf = (output: string): Map<string, string>[] => output.split(/^(?=NAME=)/m).map(parseProperties);

function isDisabled(profile: Map<string, string>): boolean {
  return [...profile].some(([key, value]) => {
    const [isFlag, node] = /^ENABLED(?:@SERVERNAME\((.+)\))?$/i.exec(key) ?? [];
    return isFlag && value === '0' && (node === undefined || isLocalNode(node));
  });
}

/** Reads `crsctl status resource -p`. ASM and the management database have types of their own. */
export function parseResources(profiles: string): Resources {
  const resources: Resources = { databases: [], listeners: [], disabled: [] };
  for (const profile of blocksOf(profiles)) {
    const [resource, home] = [withoutGroup(profile.get('NAME') ?? ''), profile.get('ORACLE_HOME') ?? ''];
    const [, name = '', suffix] = /^ora\.(.+)\.(db|lsnr)$/.exec(resource) ?? [];
    if (isDisabled(profile)) resources.disabled.push(resource);
    if (suffix === 'lsnr') resources.listeners.push({ name, home: tidyPath(home) });
    if (suffix !== 'db' || !home.startsWith('/') || resources.databases.some((known) => known.resource === resource))
      continue;
    const byNode = [...profile].flatMap(([key, sid]) => {
      const node = /USR_ORA_INST_NAME@SERVERNAME\((.+)\)/.exec(key)?.[1];
      return node && sid ? { node, sid } : [];
    });
    const members =
      profile
        .get('HOSTING_MEMBERS')
        ?.split(/[\s,]+/)
        .filter(Boolean) ?? [];
    resources.databases.push({
      resource,
      uniqueName: profile.get('DB_UNIQUE_NAME') || name,
      home: tidyPath(home),
      sid:
        byNode.find(({ node }) => isLocalNode(node))?.sid ||
        profile.get('USR_ORA_INST_NAME') ||
        profile.get('GEN_USR_ORA_INST_NAME') ||
        undefined,
      type: profile.get('DATABASE_TYPE')?.toUpperCase() ?? '',
      nodes: [...new Set([...members, ...byNode.map(({ node }) => node)])],
    });
  }
  return resources;
}

/** From `crsctl status resource NAME -v`: the home that each node's instance runs from. Releases before 12.2 do not say. */
export function parseRunningHomes(output: string): { node: string; home: string }[] {
  return output.split(/^(?=LAST_SERVER=)/m).flatMap((block) => {
    const [node, home] = [
      /^STATE=\w+ on (\S+)/m.exec(block)?.[1],
      /^STATE_DETAILS=.*\bHOME=(\/[^\s,]+)/m.exec(block)?.[1],
    ];
    return node && home ? { node, home: tidyPath(home) } : [];
  });
}

/** From 19c on, crsctl prints a resource's group after its name: ora.DATA.dg(ora.asmgroup). */
export const withoutGroup = (name: string): string => name.trim().replace(/\([^()]*\)$/, '');
