// A baseline is two files of columns. `home verify --quick` needs only the first, and reading it is much of its time.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { FORMAT, gunzipDocument, parseDocument } from '../../core/documents.js';
import { attempt, damaged } from '../../core/errors.js';
import { readIfPresent, writeAtomic } from '../../core/files.js';
import { KINDS, PatchSchema } from '../../core/records.js';
import { RECEIPT_DIRECTORY } from '../receipt.js';
import type { Watched } from './survey.js';

const [LISTING, CONTENTS] = ['baseline.json.gz', 'baseline-contents.json.gz'];

const columnOf = <T>(type: 'string' | 'number'): v.GenericSchema<T[]> =>
  v.custom<T[]>((column) => Array.isArray(column) && column.every((cell) => typeof cell === type), `not all ${type}s`);

const BaselineSchema = v.pipe(
  v.object({
    format: v.literal(FORMAT),
    kind: v.picklist(KINDS),
    /** The patches of the image, and those that the home had when its install finished. */
    imagePatches: v.array(PatchSchema),
    patches: v.array(PatchSchema),
    paths: columnOf<string>('string'),
    modes: columnOf<number>('number'),
    sizes: columnOf<number>('number'),
    times: columnOf<number>('number'),
  }),
  v.check(
    ({ paths, modes, sizes, times }) => [modes, sizes, times].every(({ length }) => length === paths.length),
    'its columns differ in length',
  ),
);

export type Baseline = v.InferOutput<typeof BaselineSchema>;

export const readBaseline = (home: string): Baseline => readPart(home, LISTING, BaselineSchema);

/** The baseline's entries, each with its content. */
export function readEntries(home: string, { paths, modes, sizes, times }: Baseline): Watched[] {
  const schema = v.object({
    format: v.literal(FORMAT),
    contents: v.pipe(columnOf<string>('string'), v.length(paths.length)),
  });
  return readPart(home, CONTENTS, schema).contents.map(
    (content, at) => ({ path: paths[at], mode: modes[at], size: sizes[at], time: times[at], content }) as Watched,
  );
}

export function writeBaseline(
  home: string,
  facts: Pick<Baseline, 'kind' | 'imagePatches' | 'patches'>,
  entries: readonly Watched[],
): void {
  const column = (field: keyof Watched): unknown[] => entries.map((entry) => entry[field]);
  writePart(home, CONTENTS, { contents: column('content') });
  writePart(home, LISTING, {
    ...facts,
    paths: column('path'),
    modes: column('mode'),
    sizes: column('size'),
    times: column('time'),
  });
}

function readPart<S extends v.GenericSchema>(home: string, name: string, schema: S): v.InferOutput<S> {
  const file = join(home, RECEIPT_DIRECTORY, name);
  const what = `The baseline ${file}`;
  const remedy = `Restore it, or compare the home with its image: ohctl image diff IMAGE ${home}`;
  const packed = readIfPresent(file);
  if (!packed) throw damaged('DAMAGED_DOCUMENT', `${what} is missing.`, remedy);
  return parseDocument(schema, gunzipDocument(packed, what, remedy), what, remedy);
}

function writePart(home: string, name: string, fields: object): void {
  const file = join(home, RECEIPT_DIRECTORY, name);
  const packed = gzipSync(JSON.stringify({ format: FORMAT, ...fields }), { level: 1 });
  attempt(`write ${file}`, () => writeAtomic(file, packed));
}
