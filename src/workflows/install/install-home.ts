import type { Unpackable } from '../../archive/unpack.js';
import { type Workers, withWorkers } from '../../archive/workers.js';
import { type Account, isRoot } from '../../core/accounts.js';
import { attempt, Exit, OhctlError, usage } from '../../core/errors.js';
import type { Lock } from '../../core/locks.js';
import type { Image } from '../../core/records.js';
import { readStack } from '../../oracle/cluster.js';
import { entryAt, type Inventory } from '../../oracle/inventory.js';
import { checkName } from '../../oracle/names.js';
import { readPatchDirectory } from '../../oracle/patch-directory.js';
import { type Deed, performRecorded, tellCatalog } from '../history.js';
import { reportHomes } from '../home-reports.js';
import { blankHome, describeHome, type Home, hostInventory, soundInventory, unregistered } from '../homes.js';
import { type HookFacts, hookSteps } from '../hooks.js';
import { withHostLock } from '../host-lock.js';
import { withContents } from '../image-contents.js';
import { findImage, newestPublished } from '../images.js';
import { makeOwnedDirectories, resolveOwner } from '../owner.js';
import { type RootScript, Unfinished } from '../receipt.js';
import type { Session } from '../session.js';
import { type Step, unchanged } from '../steps.js';
import { checkTrusted } from '../trust.js';
import { checkSteeringFields } from '../verify/record-facts.js';
import { baselineStep } from './baseline-step.js';
import { checkPublished, checkRootScripts } from './checks.js';
import { configureSteps } from './configure-steps.js';
import { type Existing, findExisting, type Wish } from './existing.js';
import { flushFileSystem } from './flush.js';
import { NewHome } from './new-home.js';
import { planInstall } from './plan.js';
import { registerStep } from './register-step.js';
import type { InstallRequest, InstallResult } from './request.js';
import { expectedRootScripts, rootScriptsStep, withObjections } from './root-scripts.js';
import { clearScrapSteps } from './scrap-steps.js';
import { checkOpatchExists, opatchStep, unpackStep, withOpatch } from './unpack-steps.js';

/** What every part of one install needs, once the host is locked. */
interface Install extends Wish {
  owner: Account;
  inventory: Inventory;
  lock: Lock | undefined;
  workers: Workers;
}

export async function installHome(session: Session, request: InstallRequest): Promise<InstallResult> {
  for (let wish = await readWish(session, request); ; ) {
    try {
      const result = await install(session, wish);
      await closeTheBooks(session, wish.name, result);
      return session.dryRun ? result : { ...result, rootScripts: withObjections(session, result) };
    } catch (error) {
      // An image's data goes when the image is replaced, which can happen while this run waits or unpacks.
      const lostItsData =
        error instanceof OhctlError && (error.exitCode === Exit.damaged || error.exitCode === Exit.unreachable);
      const now = lostItsData ? await readWish(session, request).catch(() => undefined) : undefined;
      if (!now || now.image.sha256 === wish.image.sha256) throw error;
      session.reporter.warn(`The image ${wish.image.name} was replaced meanwhile, so the install starts again.`);
      wish = now;
    }
  }
}

/** An install counts as unfinished until the catalog has been told, which a run that was killed may still owe. */
async function closeTheBooks(session: Session, name: string, { changed, dryRun }: InstallResult): Promise<void> {
  const unfinished = new Unfinished(session.settings);
  if (dryRun || !unfinished.has(name)) return;
  if (!changed) await tellCatalog(session, () => reportHomes(session));
  unfinished.delete(name);
}

async function install(session: Session, wish: Wish): Promise<InstallResult> {
  const { request } = wish;
  // A home that is there already needs no lock, no owner and no data.
  const glance = await findExisting(session, wish, soundInventory(session)).catch(() => undefined);
  if (glance?.found === 'installed') return alreadyInstalled(session, glance);

  checkTrusted(session, wish.image);
  checkPublished(wish.image, request);
  const owner = resolveOwner(session);
  checkRootScripts(session);
  // The lock lies under the base by default, and would otherwise leave root owning it.
  const { oracleBase } = session.settings;
  if (isRoot() && !session.dryRun) attempt(`make ${oracleBase}`, () => makeOwnedDirectories(owner, oracleBase));

  return withHostLock(session, async (lock) => {
    const inventory = soundInventory(session);
    const existing = await findExisting(session, wish, inventory);
    if (existing.found === 'installed') return alreadyInstalled(session, existing);
    return withWorkers(session.settings.threads, session.signal, (workers) => {
      const job: Install = { ...wish, owner, inventory, lock, workers };
      if (existing.found === 'unfinished') return finishInstall(session, job, existing);
      return withContents(session, wish.image, (contents) =>
        withOpatch(request.opatch, (opatch) => freshInstall(session, job, existing, { contents, opatch })),
      );
    });
  });
}

async function readWish(session: Session, request: InstallRequest): Promise<Wish> {
  if (request.name !== undefined) checkName(request.name, 'home');
  const image = await chooseImage(session, request);
  const name = checkName(request.name ?? image.name, 'home');
  const patches = [...(request.update === undefined ? [] : [request.update]), ...request.oneOffs].map(
    readPatchDirectory,
  );
  checkOpatchExists(request.opatch);
  return { request, image, name, patches };
}

function chooseImage(session: Session, { image, series }: InstallRequest): Promise<Image> {
  if (image !== undefined && series === undefined) return findImage(session, image);
  if (series !== undefined && image === undefined) return newestPublished(session, series);
  throw usage('BAD_USAGE', 'Give either an image or --series.', '"ohctl image list" shows both.');
}

function alreadyInstalled(
  session: Session,
  { home, receipt }: Extract<Existing, { found: 'installed' }>,
): InstallResult {
  return { ...unchanged(session), home, rootScripts: receipt?.rootScripts ?? [], installerLog: null };
}

async function freshInstall(
  session: Session,
  install: Install,
  existing: Extract<Existing, { found: 'nothing' | 'scrap' }>,
  { contents, opatch }: { contents: Unpackable; opatch: Unpackable | undefined },
): Promise<InstallResult> {
  const { request, image, name, patches, owner, inventory, lock, workers } = install;
  const { path } = existing;
  const plan = await planInstall(session, install, {
    path,
    owner,
    inventory,
    contents,
    lock,
    reusesSpace: existing.found === 'scrap',
  });
  const home = new NewHome(name, path, { ...image, edition: plan.registration.edition }, owner);
  const rootScripts = expectedRootScripts(session, home, plan);

  const steps = [
    ...hookSteps(session, 'beforeInstall', owner, () => hookFacts(home)),
    ...(existing.found === 'scrap' ? await clearScrapSteps(session, install, home, existing, contents) : []),
    unpackStep(session, home, contents, workers),
    ...(image.sha256 === null
      ? []
      : [{ title: 'Compare the record with what was unpacked', run: () => checkSteeringFields(image, path) }]),
    ...(opatch ? [opatchStep(home, opatch, workers)] : []),
    registerStep(session, home, plan, patches, lock),
    ...closingSteps(session, install, home, rootScripts),
  ];
  const change = await performRecorded(session, deedOf(home), steps, request).finally(() =>
    // If even this fails, the receipt stays behind and the next run starts afresh.
    home.settle().catch(() => {}),
  );
  return { ...change, ...(await resultOf(session, home, rootScripts)), installerLog: plan.installer.savedLogs ?? null };
}

/** Goes on with a home that an earlier run registered. */
async function finishInstall(
  session: Session,
  install: Install,
  { path, receipt }: Extract<Existing, { found: 'unfinished' }>,
): Promise<InstallResult> {
  const home = new NewHome(install.name, path, install.image, install.owner, receipt);
  if (install.request.opatch !== undefined)
    session.reporter.warn(`${install.name} is registered already, so its OPatch stays as the earlier run left it.`);
  const resume: Step = {
    title: `Go on with the unfinished install of ${path}`,
    run: (undo) => undo.keep(home.unfinishedAdvice),
  };
  const change = await performRecorded(session, deedOf(home), [
    resume,
    ...closingSteps(session, install, home, receipt.rootScripts),
  ]);
  return { ...change, ...(await resultOf(session, home, receipt.rootScripts)), installerLog: null };
}

function closingSteps(
  session: Session,
  { request, lock, workers }: Install,
  home: NewHome,
  rootScripts: RootScript[],
): Step[] {
  const { settings } = session;
  home.receipt.rac = request.rac ?? home.receipt.rac;
  const rac = home.receipt.rac ?? (settings.nodes.length > 0 || readStack(settings.oracleEtc)?.isCluster === true);
  return [
    ...configureSteps(session, home, rac, lock),
    rootScriptsStep(session, home, rootScripts),
    ...home.afterSettling(hookSteps(session, 'afterInstall', home.owner, () => hookFacts(home))),
    baselineStep(session, home, workers),
    {
      title: 'Complete the receipt',
      async run() {
        await home.settle();
        await flushFileSystem(session, home.path);
        await home.note({ stage: 'complete', finishedAt: new Date().toISOString() });
      },
    },
  ];
}

const deedOf = ({ name, image }: NewHome): Deed => ({ action: 'home install', image: image.name, home: name });

function hookFacts({ name, path, image }: NewHome): HookFacts {
  return { ...image, homeName: name, homePath: path, image: image.name };
}

async function resultOf(
  session: Session,
  home: NewHome,
  expected: RootScript[],
): Promise<{ home: Home; rootScripts: RootScript[] }> {
  const { name, path, image } = home;
  if (session.dryRun) {
    const { kind, version, edition, platform, platformId, patches } = image;
    const facts = { kind, version, edition, platform, platformId, patches, image: image.name };
    return { home: { ...blankHome(unregistered(path, name)), ...facts }, rootScripts: expected };
  }
  const entry = entryAt(hostInventory(session), path);
  const ref = entry ? { ...entry, registered: true } : unregistered(path, name);
  return { home: await describeHome(session, ref), rootScripts: home.receipt.rootScripts };
}
