import { constants } from 'node:fs';
import { crc32 } from 'node:zlib';
import { attempt } from '../core/errors.js';
import { withFile } from '../core/files.js';
import { onDisk } from '../core/paths.js';
import { batches, CHUNK_SIZE } from './batches.js';
import { damagedImage } from './damage.js';
import { EarlyFlush } from './early-flush.js';
import type { FileEntry, Manifest, TreeEntry } from './manifest.js';
import { buildTree, checkTree, finishFile } from './target-tree.js';
import type { PackedRange } from './unpack-task.js';
import type { Workers } from './workers.js';
import type { ZipFile } from './zip-file.js';

/** A zip whose entries have passed their checks, ready to unpack. */
export interface Unpackable {
  readonly entries: readonly TreeEntry[];
  /** Checks every byte that it writes. On failure the caller removes what is in `root`. */
  unpack(root: string, workers: Workers, advance: (bytes: number) => void): Promise<void>;
}

export const unpackedSize = (ranges: readonly PackedRange[]): number => ranges.reduce((sum, { size }) => sum + size, 0);

/** Refuses ranges, sorted by place, that overlap or reach past the zip's end. */
export function checkRanges(zip: ZipFile, ranges: readonly PackedRange[]): void {
  let end = 0;
  for (const { path, at, length } of ranges) {
    if (at < end) throw damagedImage(zip.location, `the data of ${path} overlaps another entry`);
    end = at + length;
    if (end > zip.size) throw damagedImage(zip.location, `it is cut short, in ${path}`);
  }
}

function rangesOf(file: FileEntry, location: string): PackedRange[] {
  const { path, mode, mtime, deflated } = file;
  let offset = 0;
  const ranges = file.chunks.map(({ at, length, size, sha256 }): PackedRange => {
    const range: PackedRange = { path, mode, mtime, deflated, at, length, size, check: sha256 };
    if (file.chunks.length > 1) range.offset = offset;
    offset += size;
    return range;
  });
  if (offset !== file.size || ranges.length === 0) throw damagedImage(location, `the chunks of ${path} do not add up`);
  return ranges;
}

/** Opens a zip that has a manifest, against the size and CRC in its record. */
export function openChunked(zip: ZipFile, manifest: Manifest, expected: { crc32: number; size: number }): Unpackable {
  const { location } = zip;
  if (zip.size !== expected.size) {
    const problem = zip.size < expected.size ? 'it is cut short' : 'it is too long';
    throw damagedImage(location, `${problem}, with ${zip.size} bytes where the record says ${expected.size}`);
  }
  const { entries } = manifest;
  const files = entries.filter((entry) => entry.type === 'file');
  const ranges = files.flatMap((file) => rangesOf(file, location));
  const tree = checkTree(entries, location);
  checkRanges(zip, ranges);

  return {
    entries,
    unpack: (root, workers, advance) =>
      buildTree(root, tree, async () => {
        const crc = await unpackRanges(zip, ranges, root, workers, advance);
        if (crc !== expected.crc32) throw damagedImage(location, 'it does not match the checksum in its record');
        for (const file of files.filter(({ chunks }) => chunks.length > 1)) {
          const flags = constants.O_WRONLY | constants.O_NOFOLLOW;
          attempt(`write ${root}/${file.path}`, () =>
            withFile(onDisk(root, file.path), flags, (fd) => finishFile(fd, file)),
          );
        }
      }),
  };
}

/** Reads the zip once from start to end, so its headers are checked too, and hands the ranges to the threads. */
async function unpackRanges(
  zip: ZipFile,
  ranges: PackedRange[],
  root: string,
  workers: Workers,
  advance: (bytes: number) => void,
): Promise<number> {
  let crc = 0;
  let position = 0;
  const readOn = (buffer: Buffer): Buffer => {
    if (buffer.length > 0) crc = crc32(zip.read(buffer, position), crc);
    position += buffer.length;
    return buffer;
  };
  const skipTo = (end: number): void => {
    while (position < end) readOn(Buffer.allocUnsafe(Math.min(CHUNK_SIZE, end - position)));
  };
  const flusher = new EarlyFlush(root);
  await workers
    .inOrder(
      batches(ranges, ({ size }) => size),
      async (batch, lane) => {
        const { start, end } = spanOf(batch);
        skipTo(start);
        const bytes = readOn(lane.buffer(end - start));
        await workers.run('unpackBatch', { root, location: zip.location, bytes, start, ranges: batch });
      },
      (batch) => {
        for (const { path, offset } of batch) if (offset) flusher.request(path);
        advance(unpackedSize(batch));
      },
    )
    .finally(() => flusher.stop());
  skipTo(zip.size);
  return crc;
}

export function spanOf(batch: readonly PackedRange[]): { start: number; end: number } {
  const last = batch.at(-1) as PackedRange;
  return { start: (batch[0] as PackedRange).at, end: last.at + last.length };
}
