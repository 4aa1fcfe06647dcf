import { damagedImage } from '../archive/damage.js';
import { decodeRange, streamRange } from '../archive/decode.js';
import { decodeManifest, type Manifest } from '../archive/manifest.js';
import { MAX_READ, PlainZip, type PreparedZip } from '../archive/plain-zip.js';
import { isStream, rangesOf } from '../archive/ranges.js';
import { openChunked, type Unpackable } from '../archive/unpack.js';
import { ZipFile } from '../archive/zip-file.js';
import { sha256 } from '../core/digest.js';
import { damaged } from '../core/errors.js';
import { isWithin } from '../core/paths.js';
import type { BareImage, Image, ImageRecord } from '../core/records.js';
import { keys } from '../store/layout.js';
import { RECEIPT_DIRECTORY } from './receipt.js';
import type { Session } from './session.js';
import { findZippedHome } from './zipped-home.js';

export async function withZip<T>(location: string, work: (zip: ZipFile) => Promise<T>): Promise<T> {
  const zip = new ZipFile(location);
  try {
    return await work(zip);
  } finally {
    zip.close();
  }
}

export async function withStoredZip<T>(
  { store }: Session,
  key: string,
  work: (zip: ZipFile) => Promise<T>,
): Promise<T> {
  if (!(await store.stat(key))) throw damagedImage(store.locate(key), 'it is missing from the store');
  return withZip(store.locate(key), work);
}

export function withBareZip<T>(
  session: Session,
  { name, zipPath }: Pick<BareImage, 'name' | 'zipPath'>,
  work: (found: ReturnType<typeof findZippedHome>) => T | Promise<T>,
): Promise<T> {
  const open = async (zip: ZipFile): Promise<T> => work(findZippedHome(await PlainZip.open(zip)));
  return zipPath ? withZip(zipPath, open) : withStoredZip(session, keys.namedZip(name), open);
}

export async function readManifest({ store }: Session, record: ImageRecord): Promise<Manifest> {
  const key = keys.manifest(record.sha256);
  const bytes = await store.read(key);
  if (!bytes) throw damagedImage(store.locate(key), 'it is missing from the store');
  if (sha256(bytes) !== record.manifestSha256)
    throw damagedImage(store.locate(key), 'it does not match the digest in its record');
  return decodeManifest(bytes, store.locate(key));
}

/** Opens an image's data for unpacking, and keeps it open while `work` runs. */
export async function withContents<T>(
  session: Session,
  image: Image,
  work: (contents: Unpackable) => Promise<T>,
): Promise<T> {
  if (image.sha256 === null) return withBareZip(session, image, ({ home }) => work(plainContents(home)));
  return withStoredZip(session, keys.zip(image.sha256), async (zip) =>
    work(openChunked(zip, await readManifest(session, image), image)),
  );
}

/** A zip of a home that ohctl installed holds that home's receipt, which must not become the new home's. */
export function plainContents(home: PlainZip): PreparedZip {
  if (home.listed.every(({ type, mode }) => type !== 'file' || !((mode ?? 0) & 0o111))) {
    throw damaged(
      'NO_UNIX_MODES',
      `${home.zip.location} holds no Unix modes, so its programs could not run and its links are lost. Windows tools and jar zip that way.`,
      'Zip the home on Linux with "zip -ry", or use "ohctl image create".',
    );
  }
  return home.filter((path) => !isWithin(path, RECEIPT_DIRECTORY) && path !== 'lost+found').prepare();
}

/** Some small files of an image, each checked, by path. */
export function readFromImage(
  session: Session,
  record: ImageRecord,
  { entries }: Manifest,
  wanted: (path: string) => boolean,
): Promise<Map<string, Buffer>> {
  return withStoredZip(session, keys.zip(record.sha256), async (zip) => {
    const files = new Map<string, Buffer>();
    for (const file of entries
      .filter((entry) => entry.type === 'file')
      .filter(({ path, size }) => wanted(path) && size <= MAX_READ)) {
      const parts: Buffer[] = [];
      for (const range of rangesOf(file, zip.location)) {
        if (isStream(range)) await streamRange(zip.handle, range, (data) => parts.push(data));
        else parts.push(decodeRange(zip.read(Buffer.allocUnsafe(range.length), range.at), range, zip.location));
      }
      files.set(file.path, Buffer.concat(parts));
    }
    return files;
  });
}
