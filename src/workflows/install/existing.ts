import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type OhctlError, refused } from '../../core/errors.js';
import { listIfPresent, statIfPresent } from '../../core/files.js';
import { samePath } from '../../core/paths.js';
import type { Image } from '../../core/records.js';
import { someOf } from '../../core/text.js';
import { COMPS } from '../../oracle/facts.js';
import { entryAt, type Inventory, type InventoryEntry } from '../../oracle/inventory.js';
import { notApplied, type PatchDirectory } from '../../oracle/patch-directory.js';
import { describeHome, type Home, matchesImage } from '../homes.js';
import { namesImage, RECEIPT_DIRECTORY, REMOVAL_MARK, type Receipt, readReceipt } from '../receipt.js';
import type { Session } from '../session.js';
import type { InstallRequest } from './request.js';

/** What an install finds where it wants to go. Anything else there is a refusal. */
export type Existing =
  | { found: 'installed'; home: Home; receipt: Receipt | undefined }
  /** Registered by an earlier run, which then failed or was killed. */
  | { found: 'unfinished'; path: string; receipt: Receipt }
  /** Left by an earlier run before its installer was known to have succeeded. */
  | { found: 'scrap'; path: string; receipt: Receipt; entry: InventoryEntry | undefined }
  | { found: 'nothing'; path: string };

export interface Wish {
  request: InstallRequest;
  image: Image;
  name: string;
  patches: PatchDirectory[];
}

export function defaultPath({ settings }: Session, { image, name }: Wish): string {
  return join(image.kind === 'grid' ? settings.gridInstallBase : settings.installBase, name);
}

export async function findExisting(session: Session, wish: Wish, inventory: Inventory): Promise<Existing> {
  const { request, name } = wish;
  const path = request.path ? resolve(request.path) : defaultPath(session, wish);
  const named = inventory.homes.find((home) => home.name === name);
  const there = entryAt(inventory, path);
  // Some installers choose a name of their own; the receipt has the one that was asked for.
  const entry = named ?? (there && readReceipt(path)?.name === name ? there : undefined);
  if (entry) return judgeRegistered(session, wish, entry, path);
  if (there)
    throw refused(
      'PATH_REGISTERED',
      `${path} is registered already, as the home ${there.name}.`,
      `For a second home, choose another --name or --path. If that home is the one you mean, pass --name ${there.name}`,
    );
  return judgeDirectory(path);
}

async function judgeRegistered(
  session: Session,
  wish: Wish,
  entry: InventoryEntry,
  wantedPath: string,
): Promise<Existing> {
  const { request, image, name, patches } = wish;
  const { path } = entry;
  const taken = (how: string, ...more: string[]): OhctlError =>
    refused(
      'HOME_EXISTS',
      `The home ${name} exists already at ${path}, ${how}.`,
      ...more,
      `Choose another --name, or remove it first: ohctl home remove ${entry.name}`,
    );
  if (request.path && !samePath(path, wantedPath)) throw taken(`not at ${wantedPath}`);

  const receipt = readReceipt(path);
  const isOurs = receipt !== undefined && namesImage(receipt, image);
  const home = await describeHome(session, { ...entry, registered: true });
  // Only the installer sets these, and it does not run again on a registered home.
  const checkInstallerWork = (): void => {
    if (request.edition && home.edition && request.edition !== home.edition) throw taken(`as edition ${home.edition}`);
    const lacking = notApplied(patches, home.patches);
    if (lacking.length > 0) throw taken(`without the patch in ${lacking.map((patch) => patch.path).join(', ')}`);
  };
  if (isOurs && receipt.stage === 'registered') {
    checkInstallerWork();
    return { found: 'unfinished', path, receipt };
  }
  if (receipt && receipt.stage !== 'complete') {
    if (isOurs) return { found: 'scrap', path, receipt, entry };
    throw taken(
      `as an unfinished install of ${receipt.image.name === image.name ? 'an earlier image of that name' : receipt.image.name}`,
    );
  }
  if (request.asShellOhctl) return { found: 'installed', home, receipt };
  if (home.kind === 'missing')
    throw taken('though its directory is gone', `Take it out of the inventory: ohctl home detach ${entry.name}`);
  if (receipt && !isOurs)
    throw taken(
      `from ${receipt.image.name === image.name ? 'an earlier image of that name' : `the image ${receipt.image.name}`}`,
    );
  if (!receipt && !matchesImage(home, image))
    throw taken(
      `and differs from the image in kind, level, edition or patches (${home.version ?? 'unknown'} against ${image.version})`,
    );
  checkInstallerWork();
  if (request.rac !== undefined && home.options.rac === !request.rac)
    throw taken(`with RAC ${request.rac ? 'off' : 'on'}`);
  return { found: 'installed', home, receipt };
}

function judgeDirectory(path: string): Existing {
  const stats = statIfPresent(path);
  if (stats && !stats.isDirectory())
    throw refused('PATH_IN_USE', `${path} exists and is not a directory.`, 'Choose another --path.');
  if (existsSync(join(path, REMOVAL_MARK)))
    throw refused(
      'PATH_IN_USE',
      `The removal of the home at ${path} is unfinished.`,
      `Finish it: ohctl home remove ${path}`,
    );
  const receipt = readReceipt(path);
  if (receipt?.stage === 'unpacking' || receipt?.stage === 'registering')
    return { found: 'scrap', path, receipt, entry: undefined };
  // A run that was killed before it wrote its receipt leaves that directory and nothing else.
  const names = listIfPresent(path).filter((name) => name !== 'lost+found' && name !== RECEIPT_DIRECTORY);
  if (names.length === 0) return { found: 'nothing', path };
  const advice = existsSync(join(path, COMPS))
    ? [`It holds a home that is not registered. To use it: ohctl home attach ${path}`]
    : [];
  throw refused(
    'PATH_IN_USE',
    `${path} is not empty: it holds ${someOf(names)}.`,
    ...advice,
    'Empty it, or choose another --name or --path.',
  );
}
