import { hostname } from 'node:os';
import { basename } from 'node:path';
import { totalSize } from '../../archive/manifest.js';
import { type Packed, pack } from '../../archive/pack.js';
import type { LeftOut } from '../../archive/scan.js';
import { type Workers, withWorkers } from '../../archive/workers.js';
import { currentAccount } from '../../core/accounts.js';
import { FORMAT } from '../../core/documents.js';
import { refused, usage } from '../../core/errors.js';
import { canonical, isWithin } from '../../core/paths.js';
import type { BareImage, Facts, Image, ImageRecord } from '../../core/records.js';
import { NO_DATA } from '../../core/records.js';
import { withProgress } from '../../core/reporter.js';
import { count, formatBytes } from '../../core/text.js';
import { COMPS } from '../../oracle/facts.js';
import { checkName } from '../../oracle/names.js';
import { isTaken, nameTaken, publishImage } from '../../store/publish.js';
import type { Upload } from '../../store/store.js';
import { findHome, type HomeRef, hostInventory, readHomeFacts } from '../homes.js';
import { type HookFacts, hookSteps } from '../hooks.js';
import { type ImageView, viewImage } from '../images.js';
import { runnerFor } from '../oracle-programs.js';
import { readReceipt } from '../receipt.js';
import type { Session } from '../session.js';
import { type Change, perform, type Step } from '../steps.js';
import { selectContents } from './select-contents.js';

export interface CreateRequest {
  name: string | undefined;
  home: string | undefined;
  description: string;
  force: boolean;
  exclude: string[];
  keep: string[];
  level: number | undefined;
}

export interface CreateResult extends Change {
  image: ImageView;
  leftOut: LeftOut[];
}

export function createImage(session: Session, request: CreateRequest): Promise<CreateResult> {
  // The threads start while the home is checked and listed.
  return withWorkers(session.settings.threads, session.signal, (workers) => create(session, request, workers));
}

async function create(session: Session, request: CreateRequest, workers: Workers): Promise<CreateResult> {
  const { store, reporter } = session;
  if (request.name !== undefined) checkName(request.name, 'image');
  const source = findSource(session, request.home);
  const name = checkName(request.name ?? basename(source.path), 'image');
  const root = canonical(source.path);
  const facts = await readSourceFacts(session, source);
  checkOutsideHome(session, root);
  await store.checkWritable();
  if (!request.force && (await isTaken(store, name))) throw nameTaken(store, name);

  const select = (): ReturnType<typeof selectContents> =>
    selectContents(session, { ...request, root, path: source.path, kind: facts.kind });
  let image: Image = draftOf(name, facts, request, source);
  const hookFacts = (): HookFacts => ({ ...image, homeName: source.name, homePath: source.path, image: name });
  const before = hookSteps(session, 'beforeCreate', runnerFor(root), hookFacts);
  // A hook may tidy the home, so what it holds is decided only after that.
  let selection = before.length > 0 && !session.dryRun ? undefined : select();
  let zip: Upload | undefined;
  let packed: Packed;

  const steps: Step[] = [
    ...before,
    {
      title: `Pack ${source.path}${selection ? `: ${count(selection.entries.length, 'entry', 'entries')}, ${formatBytes(totalSize(selection.entries))}` : ''}`,
      async run() {
        selection ??= select();
        const { entries } = selection;
        const upload = await store.upload();
        zip = upload;
        packed = await withProgress(reporter, 'Packing', totalSize(entries), (advance) =>
          pack({ root, entries, level: request.level }, (data) => upload.write(data), workers, advance),
        );
      },
    },
    {
      title: `Record the image ${name} in ${store.location}`,
      async run(undo) {
        const { manifest, ...digests } = packed;
        const record: ImageRecord = { ...image, ...digests, createdAt: new Date().toISOString() };
        await publishImage(
          store,
          { record, manifest, zip: zip as Upload },
          { force: request.force, warn: (text) => reporter.warn(text) },
        );
        image = record;
        undo.keep(`The image ${name} is complete, and stays.`);
      },
    },
    ...hookSteps(session, 'afterCreate', runnerFor(root), hookFacts),
  ];
  const change = await perform(session, steps).finally(() => zip?.close());
  return { ...change, image: await viewImage(session, image), leftOut: selection?.leftOut ?? [] };
}

function findSource(session: Session, given: string | undefined): HomeRef {
  const home = given ?? session.env.ORACLE_HOME;
  if (!home)
    throw usage(
      'NO_HOME',
      'No home was given, and ORACLE_HOME is not set.',
      'Pass --home with a name from "ohctl home list", or a path.',
    );
  try {
    return findHome(hostInventory(session), home);
  } catch (error) {
    // A path is enough to image a home, whatever state the inventory is in.
    if (!home.includes('/')) throw error;
    return findHome({ pointer: undefined, exists: false, homes: [] }, home);
  }
}

async function readSourceFacts(session: Session, { path }: HomeRef): Promise<Facts> {
  const receipt = readReceipt(path);
  if (receipt && receipt.stage !== 'complete') {
    throw refused(
      'UNFINISHED_HOME',
      `The install of ${path} is unfinished.`,
      `Finish it first: ohctl home install ${receipt.image.name} --name ${receipt.name} --path ${path}`,
    );
  }
  const facts = await readHomeFacts(session, path);
  if (facts.kind !== 'other') return facts;
  throw refused(
    'NOT_A_HOME',
    `${path} is no database, Grid or client home: no ${COMPS} there names one.`,
    '"ohctl home list" shows the homes of this host.',
  );
}

function checkOutsideHome({ settings }: Session, root: string): void {
  for (const setting of ['store', 'stateDir'] as const) {
    if (!isWithin(canonical(settings[setting]), root)) continue;
    throw refused(
      'INSIDE_HOME',
      `${settings[setting]} lies inside the home, which creating an image must not change.`,
      `Point the ${setting} setting somewhere else.`,
    );
  }
}

/** All that is known before packing, which is all that a dry run shows. */
function draftOf(name: string, facts: Facts, { description }: CreateRequest, source: HomeRef): BareImage {
  return {
    format: FORMAT,
    name,
    ...facts,
    description,
    createdAt: new Date().toISOString(),
    createdBy: currentAccount().name,
    sourceHost: hostname(),
    sourcePath: source.path,
    parent: null,
    series: null,
    state: 'published',
    size: 0,
    ...NO_DATA,
  };
}
