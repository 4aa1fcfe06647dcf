import { FixLists } from '../catalog/fix-lists.js';
import { explain, orUndefined } from '../core/errors.js';
import { groupBy } from '../core/lists.js';
import { someOf } from '../core/text/text.js';
import { readFacts } from '../oracle/home/facts.js';
import type { HomeFiles } from '../oracle/home/home-files.js';
import { filesAt } from '../oracle/home/home-files.js';
import type { FixSet } from '../oracle/patches/fix-sets.js';
import { hasAllOf, toFixSet } from '../oracle/patches/fix-sets.js';
import { readFixers } from '../oracle/patches/fixes.js';
import { patchesWithout } from '../oracle/patches/patches.js';
import type { SurveyedHome } from '../oracle/patches/survey.js';
import { FIXES_NOT_REPORTED, nameOfImageFixes } from '../records/fix-lists.js';
import type { Image, ImageRecord } from '../records/images.js';
import type { HomeReport } from '../records/reports.js';
import type { Session } from '../runbook/session.js';
import { inventoryOf, readManifest, withBareZip } from './contents.js';
import { filesIn } from './zipped-home.js';

/** The fixes of images and of reported homes. What cannot be read is undefined, with a warning. */
export class KnownFixes {
  readonly #lists: FixLists;

  constructor(private readonly session: Session) {
    this.#lists = new FixLists(session.catalog);
  }

  /** From the catalog, or else from the image's zip. The catalog then gets them, if this user may write to it. */
  ofImage(image: Image): Promise<FixSet | undefined> {
    const { session } = this;
    return this.#orWarn(`the image ${image.name}`, async () => {
      if (image.sha256 === null)
        return withBareZip(session, image, ({ home }) => toFixSet(readFixers(filesIn(home), image)));
      const stored = await this.#lists.read(nameOfImageFixes(image.sha256));
      return stored ?? this.#remember(image, await inventoryOf(session, image, await readManifest(session, image)));
    });
  }

  async #remember(image: ImageRecord, files: HomeFiles): Promise<FixSet> {
    const set = toFixSet(readFixers(files, image));
    if (!this.session.dryRun)
      await this.#lists
        .save(set, nameOfImageFixes(image.sha256))
        .catch((error) => this.session.log.line(explain(error).message));
    return set;
  }

  /** By the name that reports have for them. */
  async ofHomes(homes: readonly HomeReport[]): Promise<Map<string, FixSet>> {
    const sets = new Map<string, FixSet>();
    for (const [name, [home]] of groupBy(homes, ({ fixes }) => fixes ?? '')) {
      const set = name && (await this.#orWarn(`${home?.path} on ${home?.host}`, () => this.#lists.read(name)));
      if (set) sets.set(name, set);
    }
    return sets;
  }

  async toSurvey(homes: readonly HomeReport[]): Promise<SurveyedHome[]> {
    const sets = await this.ofHomes(homes);
    return homes.map(({ host, path, version, fixes }) => {
      const [name, set] = [`${host}:${path}`, sets.get(fixes ?? '')];
      if (set && version) return { name, version, set };
      return { name, problem: FIXES_NOT_REPORTED };
    });
  }

  async #orWarn(what: string, read: () => Promise<FixSet | undefined>): Promise<FixSet | undefined> {
    try {
      return await read();
    } catch (error) {
      this.session.signal.throwIfAborted();
      this.session.reporter.warn(`The fixes of ${what} are not known. ${explain(error).message}`);
      return undefined;
    }
  }
}

/** A receipt says what was installed. OPatch can have rolled a patch back since. */
export async function warnIfFixesAreGone(session: Session, image: Image, path: string): Promise<void> {
  const files = filesAt(path);
  const facts = orUndefined(() => readFacts(files));
  if (!facts || !('version' in facts) || patchesWithout(image.patches, facts.patches).length === 0) return;
  const own = toFixSet(readFixers(files, facts));
  const gone = (await new KnownFixes(session).ofImage(image))?.filter((patch) => !hasAllOf(own, patch)) ?? [];
  if (gone.length > 0)
    session.reporter.warn(
      `${path} no longer has all the fixes of ${image.name}. It lacks those of the patch ${someOf(gone.map(({ id }) => id))}. Install the image again, under another --name.`,
    );
}
