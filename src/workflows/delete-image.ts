import { Exit, OhctlError, refused } from '../core/errors.js';
import { someOf } from '../core/text.js';
import { isTaken, unpublishImage } from '../store/publish.js';
import { findImage, type ImageView, viewImage } from './images.js';
import type { Session } from './session.js';
import { type Change, perform } from './steps.js';

export interface DeleteResult extends Change {
  /** Only the name, if the image was too damaged to read. */
  image: ImageView | { name: string };
}

export async function deleteImage(
  session: Session,
  name: string,
  { force }: { force: boolean },
): Promise<DeleteResult> {
  const { store, reporter } = session;
  const image = await findEvenIfDamaged(session, name);
  const users = 'homes' in image ? image.homes : [];
  if (users.length > 0 && !force) {
    throw refused(
      'IMAGE_IN_USE',
      `The image ${name} is installed as ${someOf(users, 10)}.`,
      'Remove those homes first, or pass --force; the homes then stay as they are.',
    );
  }
  await store.checkWritable();
  if (!session.dryRun) await session.confirm?.(`Delete the image ${name} from ${store.location}?`);
  const remove = {
    title: `Delete the image ${name} from ${store.location}`,
    run: () => unpublishImage(store, name, (text) => reporter.warn(text)),
  };
  return { ...(await perform(session, [remove])), image };
}

async function findEvenIfDamaged(session: Session, name: string): Promise<DeleteResult['image']> {
  try {
    return await viewImage(session, await findImage(session, name));
  } catch (error) {
    const isDamaged = error instanceof OhctlError && error.exitCode === Exit.damaged && error.code !== 'NEWER_FORMAT';
    if (!isDamaged || !(await isTaken(session.store, name))) throw error;
    session.reporter.warn(error.message);
    return { name };
  }
}
