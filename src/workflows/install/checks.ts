import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { TreeEntry } from '../../archive/entries.js';
import { type Account, isRoot } from '../../core/accounts.js';
import { refused, usage } from '../../core/errors.js';
import { listIfPresent, statIfPresent } from '../../core/files.js';
import { freeSpace, isNoexec } from '../../core/mounts.js';
import { canonical, isWithin, samePath } from '../../core/paths.js';
import type { Edition, Image } from '../../core/records.js';
import { count, formatBytes } from '../../core/text.js';
import { COMPS } from '../../oracle/facts.js';
import type { Inventory } from '../../oracle/inventory.js';
import { checkPathText } from '../../oracle/names.js';
import { GENERIC_PLATFORM, hostPlatformId, platformName } from '../../oracle/platform.js';
import { checkWritable } from '../owner.js';
import type { Session } from '../session.js';
import type { InstallRequest } from './request.js';

/** Room for the installer, which relinks beside the old binaries: a share of the home's size. */
const HEADROOM = 0.1;

export function checkPlatform({ settings, reporter }: Session, image: Image): void {
  const host = settings.platformId ?? hostPlatformId();
  if (image.platformId === null) reporter.warn(`The image ${image.name} does not say which platform it is for.`);
  else if (image.platformId !== host && image.platformId !== GENERIC_PLATFORM) {
    throw refused(
      'WRONG_PLATFORM',
      `The image ${image.name} is for ${image.platform}, and this host is ${platformName(host ?? 0) ?? `Linux on ${process.arch}`}.`,
      `Install an image made on this platform. If this host really is platform ${image.platformId}, say so in the platformId setting.`,
    );
  }
}

/** An image keeps its edition, because that decides what a licence costs. */
export function chooseEdition(
  { reporter }: Session,
  image: Image,
  { edition, asShellOhctl }: InstallRequest,
): Edition | null {
  if (image.kind !== 'database') {
    if (edition) reporter.warn(`--edition has no meaning for a ${image.kind} home.`);
    return null;
  }
  const chosen = edition ?? image.edition ?? (asShellOhctl ? 'EE' : undefined);
  if (!chosen)
    throw usage(
      'NO_EDITION',
      `The image ${image.name} does not say which edition it is.`,
      'Pass --edition EE or --edition SE2, as your licence allows.',
    );
  if (!image.edition || chosen === image.edition) return chosen;
  // Oracle's own zips serve both editions, whatever their library says.
  if (image.sha256 === null || image.imported) {
    reporter.warn(`The zip of ${image.name} is linked as ${image.edition}; the installer is asked for ${chosen}.`);
    return chosen;
  }
  throw refused(
    'WRONG_EDITION',
    `The image ${image.name} is ${image.edition}, and an image keeps its edition.`,
    `Leave out --edition, or create an image from a home of ${chosen}.`,
  );
}

export function checkPlaces({ settings }: Session, owner: Account, path: string, inventory: Inventory): void {
  for (const [place, what] of [
    [path, 'path'],
    [settings.oracleBase, 'Oracle base'],
  ] as const) {
    checkPathText(place, what);
    if (canonical(place) !== place) {
      throw refused(
        'LINK_IN_PATH',
        `The ${what} ${place} goes through a symbolic link, which Oracle does not allow.`,
        `Use the real path, ${canonical(place)}`,
      );
    }
  }
  checkWritable(owner, path, "home's directory");
  checkWritable(owner, settings.oracleBase, 'Oracle base');
  if (isNoexec(path))
    throw refused(
      'NOEXEC',
      `${path} is on a file system that is mounted noexec, so nothing in a home could run.`,
      'Choose another --path.',
    );

  const outer = inventory.homes.find(
    (home) => isWithin(path, canonical(home.path)) && !samePath(home.path, path) && existsSync(join(home.path, COMPS)),
  );
  if (outer) throw refused('INSIDE_HOME', `${path} lies inside the home ${outer.name}.`, 'Choose another --path.');
  const located = (places: string[]): string[] => places.filter((place) => place.startsWith('/')).map(canonical);
  const reserved = located([settings.store, inventory.pointer?.location ?? settings.inventory]);
  const held = [...reserved, ...located([settings.oracleBase, settings.stateDir])].find((other) =>
    isWithin(other, path),
  );
  if (held) throw refused('PATH_IN_USE', `A home at ${path} would contain ${held}.`, 'Choose another --path.');
  // A store may be as wide as a whole share, with the Oracle base on it.
  const around = reserved.find((other) => isWithin(path, other) && !isWithin(settings.oracleBase, other));
  if (around)
    throw refused(
      'PATH_IN_USE',
      `${path} lies inside ${around}, the store or the inventory.`,
      'Choose another --path.',
    );
}

export function checkInventoryPlace(owner: Account, { exists }: Inventory, location: string): void {
  checkWritable(owner, location, 'inventory');
  if (exists) return;
  checkPathText(location, 'inventory');
  // A first install that failed leaves its logs there.
  const names = statIfPresent(location) ? listIfPresent(location).filter((name) => name !== 'logs') : [];
  if (names.length === 0) return;
  throw refused(
    'INVENTORY_NOT_EMPTY',
    `The first install would make the inventory in ${location}, which is not empty.`,
    'If it holds an inventory, restore the pointer file that named it. Otherwise empty it, or change the inventory setting.',
  );
}

export function checkSpace(path: string, entries: readonly TreeEntry[]): void {
  const { bytes, files, blockSize } = freeSpace(path);
  // NFS reports its transfer size as the block size.
  const block = Math.min(blockSize, 4096);
  const size = entries.reduce(
    (sum, entry) => sum + (entry.type === 'file' ? Math.ceil(entry.size / block) * block : block),
    0,
  );
  const needed = size * (1 + HEADROOM);
  const advice = 'Free space there, or choose another --path.';
  if (needed > bytes)
    throw refused(
      'NO_SPACE',
      `The home needs ${formatBytes(needed)} of space in ${path}, where ${formatBytes(bytes)} is free.`,
      advice,
    );
  if (entries.length > files)
    throw refused(
      'NO_SPACE',
      `The home needs space for ${count(entries.length, 'file')} in ${path}, where ${files} more fit.`,
      advice,
    );
}

export function checkRootScripts({ settings }: Session): void {
  if (settings.rootScripts !== 'run' || isRoot()) return;
  throw usage(
    'NOT_ROOT',
    'Running the root scripts directly needs root.',
    'Pass --root-scripts sudo or print, or run ohctl as root with --owner.',
  );
}

export function checkPublished({ name, state }: Image, { allowUnpublished }: InstallRequest): void {
  if (state === 'published' || allowUnpublished) return;
  throw refused(
    'NOT_PUBLISHED',
    `The image ${name} is ${state}, not published.`,
    `Pass --allow-unpublished, or publish it: ohctl image promote ${name}`,
  );
}
