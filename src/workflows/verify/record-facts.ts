import { RECREATE } from '../../archive/damage.js';
import { totalSize } from '../../archive/entries.js';
import type { Manifest } from '../../archive/manifest.js';
import { damaged } from '../../core/errors.js';
import type { Facts, Image, ImageRecord } from '../../core/records.js';
import { readFacts } from '../../oracle/facts.js';
import { filesAt } from '../../oracle/home-files.js';
import { compareLevels, majorOf } from '../../oracle/levels.js';
import { samePatches } from '../../oracle/patches.js';
import { inventoryOf } from '../image-contents.js';
import type { Session } from '../session.js';

/** The fields of a record that its own manifest, or the inventory in its zip, contradicts. */
export async function contradictedFields(session: Session, record: ImageRecord, manifest: Manifest): Promise<string[]> {
  const found = readFacts(await inventoryOf(session, record, manifest));
  return falseOnes({
    entries: record.entries === manifest.entries.length,
    unpackedSize: record.unpackedSize === totalSize(manifest.entries),
    ...(found.kind !== 'other' && {
      ...steeringAgrees(record, found),
      // oraversion or a .meta file can know a more exact level than the inventory does.
      version: sameMajor(record, found) && compareLevels(record.version, found.version) >= 0,
      patches: samePatches(record.patches, found.patches),
    }),
  });
}

/** Throws if the unpacked home contradicts what its record would have the installer and the relink do. */
export function checkSteeringFields(record: Image, home: string): void {
  const found = readFacts(filesAt(home));
  const wrong = found.kind === 'other' ? [] : falseOnes(steeringAgrees(record, found));
  if (wrong.length === 0) return;
  const message = `The record of ${record.name} does not agree with its data in: ${wrong.join(', ')}.`;
  throw damaged('DAMAGED_IMAGE', message, RECREATE);
}

const sameMajor = (a: Facts, b: Facts): boolean => majorOf(a.version) === majorOf(b.version);

function steeringAgrees(record: Facts, found: Facts): Record<string, boolean> {
  return {
    kind: record.kind === found.kind,
    version: sameMajor(record, found),
    edition: found.edition === null || record.edition === found.edition,
    platformId: found.platformId === null || record.platformId === found.platformId,
    // Direct NFS is told by links, which need not lead anywhere on this host.
    options: Object.entries(found.options).every(
      ([name, on]) => name === 'dnfs' || (record.options[name] ?? on) === on,
    ),
  };
}

const falseOnes = (agrees: Record<string, boolean | undefined>): string[] =>
  Object.keys(agrees).filter((field) => !agrees[field]);
