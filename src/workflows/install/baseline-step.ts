import { hashFiles } from '../../archive/hash-files.js';
import type { Workers } from '../../archive/workers.js';
import { actAs } from '../../core/accounts.js';
import { FORMAT } from '../../core/documents.js';
import { someOf } from '../../core/text.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import type { Session } from '../session.js';
import type { Step } from '../steps.js';
import { contentsOf, isFile, surveyHome, writeBaseline } from '../verify/baseline.js';
import type { NewHome } from './new-home.js';

/** Notes what the finished home holds, for `home verify`. Only files touched since unpacking are read again. */
export function baselineStep({ reporter }: Session, home: NewHome, workers: Workers): Step {
  const run = async (): Promise<void> => {
    const { path, image, owner, unpacked } = home;
    const { entries, changedAt, unreadable } = surveyHome(path, image.kind, new Set());
    const checked = unpacked ? contentsOf(unpacked.manifest) : new Map<string, string>();
    const touched = entries.filter((entry, at) => {
      if (!isFile(entry)) return false;
      entry[4] = (changedAt[at] as number) < (unpacked?.at ?? 0) ? (checked.get(entry[0]) ?? '') : '';
      return entry[4] === '';
    });
    const hashed = await hashFiles(
      path,
      touched.map(([file, , size]) => ({ path: file, size })),
      workers,
    );
    for (const entry of touched) entry[4] = hashed.digests.get(entry[0])?.join() ?? '';
    const closed = [...unreadable.keys(), ...hashed.unreadable.keys()];
    if (closed.length > 0)
      reporter.warn(
        `The baseline has no digest of ${someOf(closed)}, which cannot be read; "home verify" will name them.`,
      );

    const baseline = {
      format: FORMAT,
      kind: image.kind,
      imagePatches: image.patches,
      patches: readFacts(filesAt(path)).patches,
      entries,
    } as const;
    await actAs(owner, () => writeBaseline(path, baseline));
  };
  return { title: 'Take the baseline for "home verify"', run };
}
