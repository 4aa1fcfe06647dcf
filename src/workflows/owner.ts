import { chownSync } from 'node:fs';
import { type Account, canWriteIn, currentAccount, findAccount, isRoot } from '../core/accounts.js';
import { refused, usage } from '../core/errors.js';
import { makeDirectories } from '../core/files.js';
import { nearestExisting } from '../core/paths.js';
import { shellQuote } from '../core/text.js';
import type { Session } from './session.js';

/** The user who owns new homes and runs Oracle's installer, which refuses root. */
export function resolveOwner({ settings }: Session): Account {
  const self = currentAccount();
  const { owner: name } = settings;
  if (!name && isRoot()) {
    throw usage(
      'NO_OWNER',
      "Oracle's installer does not run as root, so ohctl needs to know who will own the home.",
      'Pass --owner oracle, or run ohctl as that user.',
    );
  }
  const owner = !name || name === self.name ? self : findAccount(name);
  if (!owner)
    throw refused(
      'NO_SUCH_USER',
      `This host has no user ${name}.`,
      'Correct --owner or the owner setting, or create the user.',
    );
  if (owner.uid === 0)
    throw usage(
      'NO_OWNER',
      "Root cannot own a home: Oracle's installer does not run as root.",
      'Name another user with --owner.',
    );
  if (isRoot()) return owner;
  if (owner.uid === self.uid) return self;
  throw refused(
    'WRONG_USER',
    `Homes are to belong to ${owner.name}, but ohctl runs as ${self.name}.`,
    `Run ohctl as ${owner.name} or as root.`,
  );
}

/** Refuses a directory that the owner can neither write to nor have made. */
export function checkWritable(owner: Account, directory: string, what: string): void {
  const existing = nearestExisting(directory);
  if ((isRoot() && existing !== directory) || canWriteIn(owner, existing)) return;
  const path = shellQuote(directory);
  throw refused(
    'NOT_WRITABLE',
    existing === directory
      ? `The user ${owner.name} cannot write to the ${what}, ${directory}.`
      : `The user ${owner.name} cannot create the ${what}, ${directory}, in ${existing}.`,
    `As root: mkdir -p ${path} && chown ${owner.name}:${owner.gid} ${path}`,
  );
}

/** Makes a directory and its parents for the owner, and returns those that it made, outermost first. */
export function makeOwnedDirectories(owner: Account, directory: string): string[] {
  const made = makeDirectories(directory);
  if (isRoot()) for (const path of made) chownSync(path, owner.uid, owner.gid);
  return made;
}
