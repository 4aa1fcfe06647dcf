import { lstatSync, readlinkSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as v from 'valibot';
import type { Manifest } from '../../archive/manifest.js';
import { FORMAT, gunzipDocument, parseDocument } from '../../core/documents.js';
import { attempt, causeOf, isMissing } from '../../core/errors.js';
import { readIfPresent, writeAtomic } from '../../core/files.js';
import { decodeName, onDisk } from '../../core/paths.js';
import { KINDS, type Kind, PatchSchema } from '../../core/records.js';
import { namesIn } from '../../core/tree.js';
import { volatileFinder } from '../../oracle/drift-rules.js';
import { RECEIPT_DIRECTORY } from '../receipt.js';

/**
 * One entry of a home, as a tuple because `home verify --quick` is mostly the time to read them. `mode` has the type
 * bits; `content` is a file's chunk digests, joined by commas, or a link's target; `mtime` is in microseconds.
 */
export type Watched = [path: string, mode: number, size: number, mtime: number, content: string];

const isWatched = (entry: unknown): boolean =>
  Array.isArray(entry) &&
  typeof entry[0] === 'string' &&
  typeof entry[1] === 'number' &&
  typeof entry[2] === 'number' &&
  typeof entry[3] === 'number' &&
  typeof entry[4] === 'string';

const BaselineSchema = v.object({
  format: v.literal(FORMAT),
  kind: v.picklist(KINDS),
  /** The patches of the image, and those that the home had when its install finished. */
  imagePatches: v.array(PatchSchema),
  patches: v.array(PatchSchema),
  entries: v.custom<Watched[]>((entries) => Array.isArray(entries) && entries.every(isWatched)),
});

export type Baseline = v.InferOutput<typeof BaselineSchema>;

const fileIn = (home: string): string => join(home, RECEIPT_DIRECTORY, 'baseline.json.gz');

export function readBaseline(home: string): Baseline | undefined {
  const packed = readIfPresent(fileIn(home));
  if (!packed) return undefined;
  const [what, remedy] = [
    `The baseline ${fileIn(home)}`,
    'Restore it, or compare the home with its image: ohctl image diff IMAGE HOME_PATH',
  ];
  return parseDocument(BaselineSchema, gunzipDocument(packed, what, remedy), what, remedy);
}

export function writeBaseline(home: string, baseline: Baseline): void {
  attempt(`write ${fileIn(home)}`, () => writeAtomic(fileIn(home), gzipSync(JSON.stringify(baseline), { level: 1 })));
}

export const microsecondsOf = ({ mtimeMs }: Stats): number => Math.round(mtimeMs * 1000);

export const unwatchedFinder = (kind: Kind): ReturnType<typeof volatileFinder> =>
  volatileFinder(kind, [RECEIPT_DIRECTORY, 'lost[+]found']);

export interface Survey {
  /** Files have no content yet. */
  entries: Watched[];
  /** When each entry last changed in any way, in milliseconds. */
  changedAt: number[];
  /** The cause, by path. */
  unreadable: Map<string, string>;
}

/** Lists what is watched in a home. A path in `known` was watched before, so the rules need not be asked about it. */
export function surveyHome(root: string, kind: Kind, known: { has(path: string): boolean }): Survey {
  const survey: Survey = { entries: [], changedAt: [], unreadable: new Map() };
  const isVolatile = unwatchedFinder(kind);
  const attempting = (path: string, work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!isMissing(error)) survey.unreadable.set(path || '.', causeOf(error));
    }
  };
  const visit = (path: string): void => {
    const place = onDisk(root, path);
    const stats = lstatSync(place);
    const isDirectory = stats.isDirectory();
    if (!known.has(path) && isVolatile(path, isDirectory)) return;
    const target = stats.isSymbolicLink() ? decodeName(readlinkSync(place, 'buffer')) : '';
    survey.entries.push([path, stats.mode, stats.isFile() ? stats.size : 0, microsecondsOf(stats), target]);
    survey.changedAt.push(stats.ctimeMs);
    if (isDirectory)
      for (const name of namesIn(root, path)) attempting(`${path}/${name}`, () => visit(`${path}/${name}`));
  };
  attempting('', () => {
    for (const name of namesIn(root, '')) attempting(name, () => visit(name));
  });
  return survey;
}

export const isFile = ([, mode]: Watched): boolean => (mode & 0o170000) === 0o100000;

/** Each file's content, in the baseline's form, as a manifest has it. */
export function contentsOf({ entries }: Manifest): Map<string, string> {
  return new Map(
    entries.flatMap((entry) =>
      entry.type === 'file' ? [[entry.path, entry.chunks.map(({ sha256 }) => sha256).join()]] : [],
    ),
  );
}
