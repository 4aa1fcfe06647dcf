import { gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { Digest, FORMAT, gunzipDocument, parseDocument, Size } from '../core/documents.js';
import { orUndefined } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { CHUNK_SIZE } from './batches.js';
import { RECREATE } from './damage.js';

const MAX_CHUNK = 2 * CHUNK_SIZE;

const ChunkSize = v.pipe(Size, v.maxValue(MAX_CHUNK));

/** `size` bytes of a file with that digest, which lie packed in the zip at `at` for `length` bytes. `packed` is their short digest. */
const ChunkSchema = v.object({
  sha256: Digest,
  size: ChunkSize,
  at: Size,
  length: ChunkSize,
  packed: v.string(),
});

const common = {
  path: v.string(),
  mode: v.pipe(Size, v.maxValue(0o7777)),
  /** Microseconds since 1970: as exact as Node can set a time. */
  mtime: v.number(),
};

const EntrySchema = v.variant('type', [
  v.object({
    type: v.literal('file'),
    ...common,
    size: Size,
    deflated: v.boolean(),
    chunks: v.array(ChunkSchema),
    /** In an imported zip, a large file is one deflate stream. It lies here, and its chunks have no place of their own. */
    stream: v.optional(v.object({ at: Size, length: Size })),
  }),
  v.object({ type: v.literal('directory'), ...common }),
  v.object({ type: v.literal('link'), ...common, target: v.string() }),
]);

const ManifestSchema = v.object({
  format: v.literal(FORMAT),
  /** The directory of an imported zip in which the home lies, if it is not at the top. */
  wrapper: v.optional(v.string()),
  entries: v.pipe(v.array(EntrySchema), v.maxLength(LIMITS.entries)),
});

export type Chunk = v.InferOutput<typeof ChunkSchema>;
export type Entry = v.InferOutput<typeof EntrySchema>;
export type FileEntry = Extract<Entry, { type: 'file' }>;
export type Manifest = v.InferOutput<typeof ManifestSchema>;

/** An entry of any tree, apart from where a file's bytes lie. */
export type TreeEntry = Exclude<Entry, FileEntry> | Omit<FileEntry, 'deflated' | 'chunks' | 'stream'>;

export function totalSize(entries: readonly TreeEntry[]): number {
  return entries.reduce((sum, entry) => sum + (entry.type === 'file' ? entry.size : 0), 0);
}

export function encodeManifest(entries: Entry[], wrapper?: string): Buffer {
  const manifest: Manifest = { format: FORMAT, wrapper, entries };
  return gzipSync(JSON.stringify(manifest), { level: 3 });
}

export function decodeManifest(bytes: Buffer, location: string): Manifest {
  return parseDocument(
    ManifestSchema,
    gunzipDocument(bytes, `The manifest ${location}`, RECREATE),
    `The manifest ${location}`,
    RECREATE,
  );
}

/** Whether two stored manifests would unpack to the same paths, modes, links and contents. */
export function describeSameTree(...manifests: [Buffer, Buffer]): boolean {
  const contentOf = (entry: Entry): unknown =>
    entry.type === 'file' ? entry.chunks.map(({ sha256 }) => sha256) : entry.type === 'link' && entry.target;
  const [a, b] = manifests.map((bytes) =>
    orUndefined(() =>
      JSON.stringify(
        decodeManifest(bytes, '').entries.map((entry) => [entry.path, entry.type, entry.mode, contentOf(entry)]),
      ),
    ),
  );
  return a !== undefined && a === b;
}
