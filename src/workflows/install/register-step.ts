import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { actAs, isRoot } from '../../core/accounts.js';
import { attempt } from '../../core/errors.js';
import { statIfPresent, writeAtomic } from '../../core/files.js';
import type { Lock } from '../../core/locks.js';
import { Programs } from '../../core/programs.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import { type Command, registerCommand, responseFile } from '../../oracle/installer-command.js';
import { SUCCESS_LINES } from '../../oracle/installer-output.js';
import { entryAt, formatPointer } from '../../oracle/inventory.js';
import { notApplied, type PatchDirectory } from '../../oracle/patch-directory.js';
import { KIND_TRAITS, keepsGivenName } from '../../oracle/releases.js';
import { hostInventory } from '../homes.js';
import { makeOwnedDirectories } from '../owner.js';
import { detachStep } from '../registration.js';
import type { Session } from '../session.js';
import type { Step, Undo } from '../steps.js';
import { flushFileSystem } from './flush.js';
import type { NewHome } from './new-home.js';
import type { Plan } from './plan.js';
import { rootScriptsOf } from './root-scripts.js';

/** The settings have the last word on the arguments, since several of them rest on unconfirmed facts. */
function adjusted({ settings }: Session, { file, args }: Command): Command {
  const omitted = (arg: string | undefined): boolean =>
    settings['installer.omitArgs'].includes(arg?.split('=')[0] ?? '');
  const isValueOfOmitted = (arg: string, index: number): boolean => arg.startsWith('/') && omitted(args[index - 1]);
  return {
    file,
    args: [
      ...args.filter((arg, index) => !omitted(arg) && !isValueOfOmitted(arg, index)),
      ...settings['installer.args'],
    ],
  };
}

export function registerStep(
  session: Session,
  home: NewHome,
  plan: Plan,
  patches: PatchDirectory[],
  lock: Lock | undefined,
): Step {
  const { registration, installer } = plan;
  const { name, path, owner } = home;
  const responsePath = join(installer.directory, 'install.rsp');
  const command = adjusted(session, registerCommand(registration, responsePath));
  const response = registration.method === 'response' ? responseFile(registration) : undefined;
  const writeResponse = async (): Promise<void> => {
    if (response === undefined) return;
    session.log.line(`The response file ${responsePath}:\n${response}`);
    await actAs(owner, () =>
      attempt(`write ${responsePath}`, () => writeFileSync(responsePath, response, { flag: 'wx', mode: 0o600 })),
    );
  };

  return {
    title: `Register the home ${name} with Oracle's installer`,
    commands: [installer.commandLine(command)],
    async run(undo) {
      prepareInventory(session, home, plan, undo);
      await home.note({ stage: 'registering' });
      undo.add('detach the home, if the installer registered it', () => detachIfRegistered(session, home, lock, undo));
      const expected = {
        action: `Cannot register ${name}`,
        successLine: SUCCESS_LINES[registration.method],
        contradiction: () => contradiction(session, plan, patches),
        moreLogs: [join(path, 'install/make.log')],
      };
      const output = await installer.run(command, expected, writeResponse);
      const given = entryAt(hostInventory(session), path)?.name;
      if (given !== name) session.reporter.warn(`The installer registered the home as ${given}, not as ${name}.`);
      const rootScripts = rootScriptsOf(session, home, plan, output);
      home.noteLater({ stage: 'registered', rootScripts }, flushFileSystem(session, path));
      undo.keep(home.unfinishedAdvice);
    },
  };
}

/** On a host with no pointer file, ohctl keeps one of its own until `orainstRoot.sh` has written the real one. */
function prepareInventory(
  session: Session,
  { owner }: NewHome,
  { registration: { pointer }, inventory }: Plan,
  undo: Undo,
): void {
  if (isRoot()) attempt(`make ${pointer.location}`, () => makeOwnedDirectories(owner, pointer.location));
  if (inventory.pointer) return;
  attempt(`write ${pointer.file}`, () => writeAtomic(pointer.file, formatPointer(pointer)));
  undo.add('forget the new inventory, if the installer did not make it', () => {
    if (!hostInventory(session).exists) rmSync(pointer.file, { force: true });
  });
}

async function detachIfRegistered(
  session: Session,
  { path, owner }: NewHome,
  lock: Lock | undefined,
  undo: Undo,
): Promise<void> {
  const inventory = hostInventory(session);
  // Undoing goes on after Ctrl-C.
  const steady = { ...session, programs: new Programs(session.log) };
  if (entryAt(inventory, path)) await detachStep(steady, lock, path, inventory, owner).run(undo);
}

function contradiction(session: Session, { registration }: Plan, patches: PatchDirectory[]): string | undefined {
  const { kind, release, name, path } = registration;
  const entry = entryAt(hostInventory(session), path);
  if (!entry) return `the inventory does not list ${path}`;
  if (entry.name !== name && keepsGivenName(kind, release, registration.method))
    return `the inventory lists the home as ${entry.name}`;
  const { binary } = KIND_TRAITS[kind];
  if (!statIfPresent(join(path, binary))?.size)
    return `${binary} is ${existsSync(join(path, binary)) ? 'empty' : 'missing'}, so linking failed`;
  const emptyLibrary = release.mustLink?.find((library) => statIfPresent(join(path, library))?.size === 0);
  if (emptyLibrary) return `${emptyLibrary} is empty, so linking failed`;
  const lacking = patches.length > 0 ? notApplied(patches, readFacts(filesAt(path)).patches) : [];
  if (lacking.length === 0) return undefined;
  return `the home's patch list lacks ${lacking.map((patch) => `${patch.expected.map(({ id }) => id).join(' or ')} from ${patch.path}`).join(' and ')}`;
}
