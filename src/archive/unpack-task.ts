import { closeSync, constants, openSync } from 'node:fs';
import { attempt } from '../core/errors.js';
import { withFile, writeFully } from '../core/files.js';
import { onDisk } from '../core/paths.js';
import { asBuffer, release } from './codec.js';
import { decodeRange, streamRange } from './decode.js';
import type { PackedRange } from './ranges.js';
import { finishFile } from './target-tree.js';
import type { ZipHandle } from './zip-file.js';

const WRITE = constants.O_WRONLY | constants.O_CREAT | constants.O_NOFOLLOW;
const CREATE = WRITE | constants.O_EXCL;

export function writeRange(root: string, range: PackedRange, data: Buffer): void {
  const write = (fd: number): void => {
    writeFully(fd, data, range.offset ?? 0);
    if (range.offset === undefined) finishFile(fd, range);
  };
  attempt(`write ${root}/${range.path}`, () =>
    withFile(onDisk(root, range.path), range.offset === undefined ? CREATE : WRITE, write, 0o600),
  );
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
    writeRange(job.root, range, data);
    if (range.deflated) release(data);
  }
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
