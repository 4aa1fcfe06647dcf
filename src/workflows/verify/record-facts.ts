import { totalSize } from '../../archive/entries.js';
import type { Manifest } from '../../archive/manifest.js';
import type { ImageRecord } from '../../core/records.js';
import { readFacts } from '../../oracle/facts.js';
import { compareLevels } from '../../oracle/levels.js';
import { samePatches } from '../../oracle/patches.js';
import { inventoryOf } from '../image-contents.js';
import type { Session } from '../session.js';

/** The fields of a record that its own manifest, or the inventory in its zip, contradicts. */
export async function contradictedFields(session: Session, record: ImageRecord, manifest: Manifest): Promise<string[]> {
  const found = readFacts(await inventoryOf(session, record, manifest));
  const agrees = {
    entries: record.entries === manifest.entries.length,
    unpackedSize: record.unpackedSize === totalSize(manifest.entries),
    ...(found.kind !== 'other' && {
      kind: record.kind === found.kind,
      // oraversion or a .meta file can know a more exact level than the inventory does.
      version: compareLevels(record.version, found.version) >= 0,
      edition: found.edition === null || record.edition === found.edition,
      patches: samePatches(record.patches, found.patches),
    }),
  };
  return Object.entries(agrees).flatMap(([field, isRight]) => (isRight ? [] : field));
}
