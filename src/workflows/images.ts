import { explain, notFound } from '../core/errors.js';
import type { Image, Kind } from '../core/records.js';
import { didYouMean } from '../core/spelling.js';
import type { InventoryEntry } from '../oracle/inventory.js';
import { bareZips } from '../store/publish.js';
import { glanceAtBareImage, readBareImage } from './bare-images.js';
import { hostInventory, matchesImage, readHomeFacts } from './homes.js';
import { namesImage, type Receipt, readReceipt } from './receipt.js';
import type { Session } from './session.js';

/** An image as commands show it. `homes` names those on this host that run it. */
export type ImageView = Image & { installed: boolean; homes: string[] };

export interface ImageFilter {
  kind?: Kind | undefined;
}

export async function findImage(session: Session, name: string): Promise<Image> {
  const record = await session.catalog.findImage(name);
  if (record) return record;
  const bare = await bareZips(session.store);
  if (bare.includes(name)) return readBareImage(session, name);
  const known = [...(await session.catalog.listImages()).records.map((image) => image.name), ...bare];
  throw notFound(
    'IMAGE_NOT_FOUND',
    `There is no image ${name} in ${session.catalog.location}.`,
    ...didYouMean(name, known),
    '"ohctl image list" shows the images.',
  );
}

export async function listImages(session: Session, { kind }: ImageFilter): Promise<ImageView[]> {
  const { records, problems } = await session.catalog.listImages();
  for (const problem of problems) session.reporter.warn(problem);
  const images: Image[] = [...records];
  for (const name of await bareZips(session.store)) {
    const bare = records.some((record) => record.name === name) ? undefined : await glanceAtBareImage(session, name);
    if (bare) images.push(bare);
  }
  const chosen = images.filter((image) => !kind || image.kind === kind);
  return viewImages(
    session,
    chosen.sort((a, b) => a.createdAt.localeCompare(b.createdAt)),
  );
}

export async function viewImage(session: Session, image: Image): Promise<ImageView> {
  return (await viewImages(session, [image]))[0] as ImageView;
}

async function viewImages(session: Session, images: Image[]): Promise<ImageView[]> {
  const homes = homesWithReceipts(session);
  const runs = async ({ name, path, receipt }: (typeof homes)[number], image: Image): Promise<boolean> => {
    if (receipt) return receipt.stage === 'complete' && namesImage(receipt, image);
    if (name !== image.name) return false;
    const facts = await readHomeFacts(session, path).catch(() => undefined);
    return facts !== undefined && facts.kind !== 'other' && matchesImage(facts, image);
  };
  const views: ImageView[] = [];
  for (const image of images) {
    const names: string[] = [];
    for (const home of homes) if (await runs(home, image)) names.push(home.name);
    views.push({ ...image, installed: names.length > 0, homes: names });
  }
  return views;
}

/** A host whose inventory cannot be read can still see the images. */
function homesWithReceipts(session: Session): (InventoryEntry & { receipt: Receipt | undefined })[] {
  const orWarn = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch (error) {
      session.reporter.warn(`${explain(error).message} Some images may wrongly show as not installed.`);
      return [];
    }
  };
  return orWarn(() => hostInventory(session).homes).flatMap((home) =>
    orWarn(() => [{ ...home, receipt: readReceipt(home.path) }]),
  );
}
