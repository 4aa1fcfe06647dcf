import { closeSync, constants, openSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32, createInflateRaw } from 'node:zlib';
import { sha256 } from '../core/digest.js';
import { attempt, causeOf, OhctlError } from '../core/errors.js';
import { withFile, writeFully } from '../core/files.js';
import { onDisk } from '../core/paths.js';
import { asBuffer, inflateChunk, release } from './codec.js';
import { damagedImage } from './damage.js';
import { finishFile } from './target-tree.js';
import { readZip, type ZipHandle } from './zip-file.js';

/** Packed bytes of the zip, and where they go. */
export interface PackedRange {
  path: string;
  mode: number;
  mtime: number;
  at: number;
  length: number;
  size: number;
  deflated: boolean;
  /** A SHA-256 from the manifest, or the CRC-32 of a zip that has none. */
  check: string | number;
  /** For one chunk of a larger file, its place there. The main thread finishes such a file. */
  offset?: number;
}

const WRITE = constants.O_WRONLY | constants.O_CREAT | constants.O_NOFOLLOW;
const CREATE = WRITE | constants.O_EXCL;

/** Inflates a range and checks it. */
export function decodeRange(packed: Buffer, range: PackedRange, location: string): Buffer {
  let data: Buffer;
  try {
    data = range.deflated ? inflateChunk(packed, range.size) : packed;
  } catch (error) {
    throw cannotInflate(range, location, error);
  }
  checkContent(range, location, data.length, typeof range.check === 'string' ? sha256(data) : crc32(data));
  return data;
}

function cannotInflate({ path }: PackedRange, location: string, error: unknown): OhctlError {
  return damagedImage(location, `${path} cannot be inflated to its stated size (${causeOf(error)})`);
}

function checkContent(range: PackedRange, location: string, size: number, check: string | number): void {
  if (size !== range.size) throw damagedImage(location, `${range.path} does not have its stated size`);
  if (check === range.check) return;
  throw damagedImage(location, `${range.path} does not match its ${typeof check === 'string' ? 'digest' : 'CRC'}`);
}

/** Checks and writes ranges that lie in `bytes`, which is the zip from `start` on. */
export function unpackBatch(job: {
  root: string;
  location: string;
  bytes: Uint8Array;
  start: number;
  ranges: PackedRange[];
}): void {
  const bytes = asBuffer(job.bytes);
  for (const range of job.ranges) {
    const from = range.at - job.start;
    const data = decodeRange(bytes.subarray(from, from + range.length), range, job.location);
    const write = (fd: number): void => {
      writeFully(fd, data, range.offset ?? 0);
      if (range.offset === undefined) finishFile(fd, range);
    };
    const flags = range.offset === undefined ? CREATE : WRITE;
    attempt(`write ${job.root}/${range.path}`, () => withFile(onDisk(job.root, range.path), flags, write, 0o600));
    if (range.deflated) release(data);
  }
}

/** Feeds the checked content of a large file that is one deflate stream, as other zip tools write it, to `take`. */
export async function streamRange(zip: ZipHandle, range: PackedRange, take: (data: Buffer) => void): Promise<void> {
  const STEP = 1 << 20;
  function* packed(): Generator<Buffer> {
    for (let done = 0; done < range.length; done += STEP) {
      yield readZip(zip, Buffer.allocUnsafe(Math.min(STEP, range.length - done)), range.at + done);
    }
  }
  let [size, crc] = [0, 0];
  async function consume(source: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    for await (const data of source) {
      size += data.length;
      // Stop at once: a size that lies must not fill the disk.
      if (size > range.size) checkContent(range, zip.location, size, crc);
      crc = crc32(data, crc);
      take(data);
    }
  }
  let thrown: unknown;
  try {
    if (!range.deflated) await consume(packed());
    else {
      // The pipeline reports a consumer's error as an abort of the stream before it, so keep the real one.
      await pipeline(packed, createInflateRaw({ chunkSize: STEP }), (inflated) =>
        consume(inflated).catch((error) => {
          thrown = error;
          throw error;
        }),
      );
    }
  } catch (error) {
    const cause = thrown ?? error;
    throw cause instanceof OhctlError ? cause : cannotInflate(range, zip.location, cause);
  }
  checkContent(range, zip.location, size, crc);
}

export async function unpackStream({
  root,
  zip,
  range,
}: {
  root: string;
  zip: ZipHandle;
  range: PackedRange;
}): Promise<void> {
  const writing = <T>(work: () => T): T => attempt(`write ${root}/${range.path}`, work);
  const fd = writing(() => openSync(onDisk(root, range.path), CREATE, 0o600));
  try {
    await streamRange(zip, range, (data) => writing(() => writeFully(fd, data)));
    writing(() => finishFile(fd, range));
  } finally {
    writing(() => closeSync(fd));
  }
}
