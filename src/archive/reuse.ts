import { crc32 } from 'node:zlib';
import { CHUNK_SIZE } from './batches.js';
import { findChunk } from './chunk-index.js';
import { asBuffer, inflateChunk, release } from './codec.js';
import { readZip, type ZipHandle } from './zip-file.js';

/** An earlier image whose packed chunks may be copied instead of deflating the same bytes again. */
export interface Base {
  zip: ZipHandle;
  index: Uint8Array;
}

const scratch = Buffer.allocUnsafe(CHUNK_SIZE);

/**
 * The base's packed form of `data`, valid until the next call; 'damaged' if the base should have it and does not.
 * The CRC vouches for how the bytes are framed, and inflating them for what they hold.
 */
export function copyFromBase(
  { zip, index }: Base,
  data: Buffer,
  sha256: string,
  last: boolean,
): Buffer | 'damaged' | undefined {
  const place = findChunk(asBuffer(index), sha256, last);
  if (!place || place.length > scratch.length) return undefined;
  try {
    const packed = readZip(zip, scratch.subarray(0, place.length), place.at);
    if (crc32(packed) !== place.crc) return 'damaged';
    const inflated = inflateChunk(packed, data.length);
    const isSame = inflated.equals(data);
    release(inflated);
    return isSame ? packed : 'damaged';
  } catch {
    return 'damaged';
  }
}
