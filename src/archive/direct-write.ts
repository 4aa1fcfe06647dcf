// Most of a home's bytes lie in a few large files. Writing those past the page cache spares the kernel a copy of
// each byte, and leaves the cache to the databases that run on the host.
import { closeSync, constants, openSync, type PathLike, write } from 'node:fs';
import { promisify } from 'node:util';
import { errnoOf } from '../core/errors.js';
import { withFile, writeFully } from '../core/files.js';
import { CHUNK_SIZE } from './batches.js';

const writeAsync = promisify(write);

const spare: Buffer[] = [];

/** O_DIRECT needs aligned memory, and V8 maps whole pages for a resizable buffer. */
const alignedBuffer = (): Buffer =>
  spare.pop() ?? Buffer.from(new ArrayBuffer(CHUNK_SIZE, { maxByteLength: CHUNK_SIZE }), 0, CHUNK_SIZE);

interface Place {
  file: PathLike;
  flags: number;
  mode: number;
  offset: number;
}

/** Writes a full chunk while the thread goes on with its other task. `data` is free again as soon as the call returns. */
export async function writeChunk(place: Place, data: Buffer): Promise<void> {
  const copy = alignedBuffer();
  data.copy(copy);
  try {
    if (await writeDirect(place, copy)) return;
    withFile(place.file, place.flags, (fd) => writeFully(fd, copy, place.offset), place.mode);
  } finally {
    spare.push(copy);
  }
}

/** False if the file system has no direct writes, or took only a part: an ordinary write then succeeds or says why not. */
async function writeDirect({ file, flags, mode, offset }: Place, data: Buffer): Promise<boolean> {
  let fd: number | undefined;
  try {
    fd = openSync(file, flags | constants.O_DIRECT, mode);
    return (await writeAsync(fd, data, 0, data.length, offset)).bytesWritten === data.length;
  } catch (error) {
    if (errnoOf(error) === 'EINVAL' || errnoOf(error) === 'ENOTSUP') return false;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
