import { FORMAT } from '../core/documents.js';
import { explain } from '../core/errors.js';
import type { BareImage, Facts } from '../core/records.js';
import { NO_DATA } from '../core/records.js';
import { decodeText } from '../core/text.js';
import { compareLevels } from '../oracle/levels.js';
import { keys } from '../store/layout.js';
import { type Meta, parseMeta } from '../store/meta.js';
import type { Session } from './session.js';

async function readMeta({ store }: Session, name: string): Promise<Meta> {
  const bytes = await store.read(keys.meta(name));
  return bytes ? parseMeta(decodeText(bytes)) : {};
}

async function factsInZip(session: Session, name: string, meta: Meta): Promise<Facts> {
  const { withZippedHome } = await import('./image-contents.js');
  const facts = await withZippedHome(session, keys.namedZip(name), (found) => found.facts);
  // The script asked oraversion, which knows the level of a home that records no patches.
  return meta.version && compareLevels(meta.version, facts.version) > 0 ? { ...facts, version: meta.version } : facts;
}

async function toImage({ store }: Session, name: string, meta: Meta, facts: Facts): Promise<BareImage> {
  const file = await store.stat(keys.namedZip(name));
  return {
    format: FORMAT,
    name,
    ...facts,
    description: meta.description ?? '',
    createdAt: (file?.modified ?? new Date(0)).toISOString(),
    createdBy: null,
    sourceHost: null,
    sourcePath: null,
    parent: null,
    series: null,
    state: 'published',
    size: file?.size ?? 0,
    ...NO_DATA,
  };
}

/** A zip that lies in the store without a record, with the facts from inside it. */
export async function readBareImage(session: Session, name: string): Promise<BareImage> {
  const meta = await readMeta(session, name);
  return toImage(session, name, meta, await factsInZip(session, name, meta));
}

/** For a listing, where a zip that cannot be read is shown by its note if it has one, and else only warned of. */
export async function glanceAtBareImage(session: Session, name: string): Promise<BareImage | undefined> {
  let meta: Meta = {};
  try {
    meta = await readMeta(session, name);
    return await toImage(session, name, meta, await factsInZip(session, name, meta));
  } catch (error) {
    session.reporter.warn(explain(error).message);
    const { kind, version } = meta;
    const unknown = { edition: null, platform: null, platformId: null, patches: [], options: {}, groups: {} };
    return kind && version ? toImage(session, name, meta, { kind, version, ...unknown }) : undefined;
  }
}
