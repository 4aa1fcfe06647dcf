import { hashFiles } from '../../archive/hash-files.js';
import type { Workers } from '../../archive/workers.js';
import { actAs } from '../../core/accounts.js';
import { someOf } from '../../core/text.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import type { Session } from '../session.js';
import type { Step } from '../steps.js';
import { writeBaseline } from '../verify/baseline.js';
import { isFile, type Survey, surveyHome } from '../verify/survey.js';
import type { NewHome } from './new-home.js';

/** Notes what the finished home holds, for `home verify`. Only files touched since unpacking are read again. */
export function baselineStep({ reporter }: Session, home: NewHome, workers: Workers): Step {
  const run = async (): Promise<void> => {
    const { path, image, owner } = home;
    const { entries, unreadable } = surveyHome(path, image.kind);
    const files = entries.filter(isFile);
    fillFromManifest(files, home);
    const touched = files.filter(({ content }) => content === '');
    const hashed = await hashFiles(path, touched, workers);
    for (const file of touched) file.content = hashed.digests.get(file.path)?.join() ?? '';
    const closed = [...unreadable.keys(), ...hashed.unreadable.keys()];
    if (closed.length > 0)
      reporter.warn(
        `The baseline has no digest of ${someOf(closed)}, which cannot be read; "home verify" will name them.`,
      );

    const facts = { kind: image.kind, imagePatches: image.patches, patches: readFacts(filesAt(path)).patches };
    await actAs(owner, () => writeBaseline(path, facts, entries));
  };
  return { title: 'Take the baseline for "home verify"', run };
}

/** A file that nothing has changed since it was unpacked and checked still has the manifest's digests. */
function fillFromManifest(files: Survey['entries'], { unpacked }: NewHome): void {
  if (!unpacked) return;
  const checked = new Map(unpacked.manifest.entries.map((entry) => [entry.path, entry]));
  for (const file of files) {
    const entry = checked.get(file.path);
    if (entry?.type === 'file' && file.changedAt < unpacked.at)
      file.content = entry.chunks.map(({ sha256 }) => sha256).join();
  }
}
