import type { Unpackable } from '../../archive/unpack.js';
import type { Account } from '../../core/accounts.js';
import { refused } from '../../core/errors.js';
import { readTextIfPresent } from '../../core/files.js';
import type { Lock } from '../../core/locks.js';
import { isWithin } from '../../core/paths.js';
import type { Image } from '../../core/records.js';
import { assumedDistribution } from '../../oracle/environment.js';
import { chooseGroups, type Groups, HostGroups, rolesOf } from '../../oracle/groups.js';
import type { Registration } from '../../oracle/installer-command.js';
import type { Inventory, Pointer } from '../../oracle/inventory.js';
import { KIND_TRAITS, launcherOf, type Method, methodFor, type Release, releaseOf } from '../../oracle/releases.js';
import { findCluster, gridGroups } from '../grid.js';
import { rememberedPointer } from '../homes.js';
import { InstallerRun } from '../installer-run.js';
import type { Session } from '../session.js';
import { checkInventoryPlace, checkPlaces, checkPlatform, checkSpace, chooseEdition } from './checks.js';
import type { Wish } from './existing.js';

/** A fresh install, after all of its checks. */
export interface Plan {
  registration: Registration;
  installer: InstallerRun;
  inventory: Inventory;
}

export async function planInstall(
  session: Session,
  wish: Wish,
  place: {
    path: string;
    owner: Account;
    inventory: Inventory;
    contents: Unpackable;
    lock: Lock | undefined;
    reusesSpace: boolean;
  },
): Promise<Plan> {
  const { settings } = session;
  const { request, image, name, patches } = wish;
  const { path, owner, inventory, contents } = place;
  const release = releaseOf(image.version);
  const edition = chooseEdition(session, image, request);
  checkPlatform(session, image);
  checkPlaces(session, owner, path, inventory);
  if (!place.reusesSpace) checkSpace(path, contents.entries);
  const method = chooseMethod(session, image, release, contents);
  if (patches.length > 0) checkCanPatch(session, image, release, method);

  const { groups, pointer } = await chooseGroupsAndPointer(session, image, release, owner, inventory);
  checkInventoryPlace(owner, inventory, pointer.location);
  const cluster = image.kind === 'client' || request.rac === false ? undefined : await findCluster(session, inventory);
  if (image.kind === 'grid' && cluster && isWithin(path, settings.oracleBase)) {
    throw refused(
      'GRID_INSIDE_BASE',
      `A cluster's Grid home must lie outside its Oracle base, ${settings.oracleBase}.`,
      'Change --path or the gridInstallBase setting.',
    );
  }

  const update = request.update === undefined ? undefined : patches[0]?.path;
  const oneOffs = patches.slice(update ? 1 : 0).map((patch) => patch.path);
  const assumed =
    session.env.CV_ASSUME_DISTID ?? assumedDistribution(release, readTextIfPresent(settings.osRelease) ?? '');
  return {
    registration: {
      kind: image.kind,
      release,
      method,
      name,
      path,
      base: settings.oracleBase,
      edition,
      groups,
      pointer,
      cluster,
      ignorePrereqs: request.ignorePrereqs,
      update,
      oneOffs,
    },
    installer: new InstallerRun(session, owner, place.lock, assumed ? { CV_ASSUME_DISTID: assumed } : {}),
    inventory,
  };
}

function chooseMethod({ settings }: Session, image: Image, release: Release, { entries }: Unpackable): Method {
  const has = (path: string): boolean => entries.some((entry) => entry.path === path);
  const method = settings['installer.method'] ?? methodFor(image.kind, release, has);
  const launcher = launcherOf(image.kind, method);
  if (has(launcher)) return method;
  throw refused(
    'NO_INSTALLER',
    `The image ${image.name} has no ${launcher}, which registers a ${image.kind} home of its release.`,
    `Create the image from a complete home, one with its ${KIND_TRAITS[image.kind].binary} and its installer, or choose another way with installer.method.`,
  );
}

function checkCanPatch({ reporter }: Session, image: Image, release: Release, method: Method): void {
  if (method !== 'response' || !release.updateFlag) {
    throw refused(
      'CANNOT_PATCH',
      `A ${image.kind} home of ${image.version} is registered by cloning, which cannot apply patches.`,
      'Install it without --apply-ru and --apply-one-offs, patch it with OPatch, and image the result.',
    );
  }
  if (release.shortKeys)
    reporter.warn(
      "Oracle's manual for this release does not list patching while installing; the home's patch list is checked afterwards.",
    );
}

async function chooseGroupsAndPointer(
  session: Session,
  image: Image,
  release: Release,
  owner: Account,
  inventory: Inventory,
): Promise<{ groups: Groups; pointer: Pointer }> {
  const { settings, reporter } = session;
  const roles = rolesOf(image.kind, release.number);
  const configured: Groups = Object.fromEntries(
    [...roles, 'dba' as const].map((role) => [role, settings[`groups.${role}`]]),
  );
  const preferred: Groups = {
    ...image.groups,
    ...(settings.groupsFromGrid && (await gridGroups(session, image.kind))),
  };
  const { pointer } = inventory;
  const host = new HostGroups(owner, [
    ...Object.values(configured),
    ...Object.values(preferred),
    pointer?.group,
    settings['groups.install'],
  ]);

  if (pointer && !pointer.group) {
    throw refused(
      'BAD_POINTER',
      `The pointer file ${pointer.file} has no inst_group line, so the installer would stop with INS-21003.`,
      'As root, add a line such as inst_group=oinstall.',
    );
  }
  const group = pointer?.group
    ? host.require(pointer.group, `which ${pointer.file} names as the inventory's group`)
    : host.require(
        settings['groups.install'] ?? (host.includesOwner('oinstall') ? 'oinstall' : host.primary),
        "the inventory's group",
        'groups.install',
      );
  const { groups, warning } = chooseGroups(host, roles, configured, preferred);
  if (warning) reporter.warn(warning);
  return { groups, pointer: pointer ?? { file: rememberedPointer(settings), location: settings.inventory, group } };
}
