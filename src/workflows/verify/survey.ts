import { constants, lstatSync, readlinkSync, type Stats } from 'node:fs';
import { causeOf, isMissing } from '../../core/errors.js';
import { decodeName, onDisk } from '../../core/paths.js';
import type { Kind } from '../../core/records.js';
import { namesIn } from '../../core/tree.js';
import { volatileFinder } from '../../oracle/drift-rules.js';
import { RECEIPT_DIRECTORY } from '../receipt.js';

/** One entry of a home that `home verify` looks at. */
export interface Watched {
  path: string;
  /** With the type bits. */
  mode: number;
  size: number;
  /** See `timeOf`. */
  time: number;
  /** A file's chunk digests, joined by commas, or a link's target. */
  content: string;
}

export interface Survey {
  /** Files have no content yet. `changedAt` is when an entry last changed in any way, in milliseconds. */
  entries: (Watched & { changedAt: number })[];
  /** The cause, by path. */
  unreadable: Map<string, string>;
}

export const typeOf = ({ mode }: Watched): number => mode & constants.S_IFMT;

export const isFile = (entry: Watched): boolean => typeOf(entry) === constants.S_IFREG;

/** In microseconds. A directory's is its ctime, because `cp -a` and rsync put the mtime back after adding to it. */
export const timeOf = (stats: Stats): number =>
  Math.round((stats.isDirectory() ? stats.ctimeMs : stats.mtimeMs) * 1000);

/** The path of the home's own directory. */
export const TOP = '.';

export const pathIn = (directory: string, name: string): string => (directory === TOP ? name : `${directory}/${name}`);

export const unwatchedFinder = (kind: Kind): ReturnType<typeof volatileFinder> =>
  volatileFinder(kind, [RECEIPT_DIRECTORY, 'lost[+]found']);

/** Lists what is watched in a home. A path in `known` was watched before, so the rules need not be asked about it. */
export function surveyHome(root: string, kind: Kind, known: { has(path: string): boolean } = new Set()): Survey {
  const survey: Survey = { entries: [], unreadable: new Map() };
  const isVolatile = unwatchedFinder(kind);
  const examine = (path: string): void => {
    const place = onDisk(root, path);
    const stats = lstatSync(place);
    const isDirectory = stats.isDirectory();
    if (!known.has(path) && isVolatile(path, isDirectory)) return;
    survey.entries.push({
      path,
      mode: stats.mode,
      size: stats.isFile() ? stats.size : 0,
      time: timeOf(stats),
      content: stats.isSymbolicLink() ? decodeName(readlinkSync(place, 'buffer')) : '',
      changedAt: stats.ctimeMs,
    });
    if (isDirectory) for (const name of namesIn(root, path)) visit(pathIn(path, name));
  };
  const visit = (path: string): void => {
    try {
      examine(path);
    } catch (error) {
      if (!isMissing(error)) survey.unreadable.set(path, causeOf(error));
    }
  };
  visit(TOP);
  return survey;
}
