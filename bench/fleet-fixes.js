import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { storedFormOf } from '../dist/catalog/fix-lists.js';
import { sha256 } from '../dist/core/digest.js';
import { currentAccount } from '../dist/core/system/accounts.js';
import { PracticeHost } from '../dist/demo/practice-host.js';
import { sortedBugs } from '../dist/oracle/patches/fix-sets.js';
import { unknownFacts } from '../dist/records/images.js';
import { realUpdate, SAMPLES } from '../test/support/real-bugs.js';
import { reportOf } from './reports.js';
import { atMost } from './timing.js';

const BARE = fileURLToPath(new URL('read-catalog.cjs', import.meta.url));

/** Every image has a list of its own: Oracle's real list of 19.32, and one more bug for each image before it. */
function imagesOf(total) {
  const real = sortedBugs(realUpdate('19.32').bugs);
  return Array.from({ length: total }, (_, at) => {
    const version = `19.32.${at}.0.260721`;
    const bugs = [...real, ...Array.from({ length: at }, (_, more) => 90_000_000 + more)];
    const set = [
      { id: `${40_000_000 + at}`, description: `Database Release Update : ${version}`, builtOn: null, bugs },
      { id: `${80_000_000 + (at % 20)}`, description: 'A one-off', builtOn: null, bugs: [80_000_000 + (at % 20)] },
    ];
    const name = `db${at}`;
    const data = { sha256: sha256(name), manifestSha256: sha256(name), crc32: 0, size: 1, entries: 1, unpackedSize: 1 };
    const origin = {
      description: '',
      createdAt: new Date(at * 86_400_000).toISOString(),
      createdBy: null,
      sourceHost: null,
      sourcePath: null,
    };
    const patches = set.map(({ id, description }) => ({ id, description }));
    const record = {
      format: 1,
      name,
      ...unknownFacts(),
      kind: 'database',
      version,
      patches,
      ...data,
      ...origin,
      parent: null,
      series: `s${at % 4}`,
      state: 'published',
    };
    return { record, fixes: storedFormOf(set) };
  });
}

/** Each host has three homes, and five databases in two of them. Every third home is hand-made. */
function homeOf(host, slot, { record, fixes }) {
  const { name, version, patches } = record;
  const report = reportOf(`h${host}`, name, {
    databases: [3, 2, 0][slot],
    prefix: `DB${slot}`,
    version,
    patchIds: patches.map(({ id }) => id),
    fixes: fixes.name,
    ...(host % 3 !== 0 && { image: name, imageSha256: record.sha256 }),
  });
  return { [`homes/h${host}/${name}.json`]: report };
}

function fleetOf(root, hosts, total) {
  const host = new PracticeHost(join(root, `fleet-${hosts}-${total}`), currentAccount()).create();
  const images = imagesOf(total);
  const files = {};
  for (const { record, fixes } of images) {
    files[`images/${record.name}.json`] = JSON.stringify(record);
    for (const text of [fixes.text, ...fixes.lists]) files[`fixes/${sha256(text)}.json`] = text;
    files[`fixes/image-${record.sha256}.json`] = fixes.text;
  }
  for (let at = 0; at < 3 * hosts; at++) Object.assign(files, homeOf(Math.floor(at / 3), at % 3, images[at % total]));
  host.write(files, join(host.root, 'store'));
  return host;
}

export function fixes(watch, { host: { root } }) {
  if (!SAMPLES) throw new Error("Set OHCTL_SAMPLES to the folder that has Oracle's lists in fixed-bugs/19c.tsv.");
  const [large, half, fewImages] = [fleetOf(root, 2000, 200), fleetOf(root, 1000, 100), fleetOf(root, 2000, 20)];
  const commands = { status: 'status', fix: 'status --fix 90000100', survey: 'survey --series s0' };
  return Object.entries(commands).flatMap(([name, words]) => {
    const on = (label, { settingsFile }) => ({
      label: `fleet ${name}, ${label}`,
      command: `ohctl fleet ${words} --config ${settingsFile} >/dev/null || [ $? = 10 ]`,
      flush: false,
    });
    const times = watch.race({
      bare: { label: 'read and parse the same files', command: `node ${BARE} ${large.root}/store`, flush: false },
      large: on('2,000 hosts, 200 images', large),
      half: on('1,000 hosts, 100 images', half),
      fewImages: on('2,000 hosts, 20 images', fewImages),
    });
    return [
      atMost(`fleet ${words} against reading the files (times as long)`, times.large.seconds / times.bare.seconds, 5),
      atMost(`fleet ${words}: memory (MB)`, times.large.megabytes, 400),
      atMost(`fleet ${words}: twice the fleet (times as long)`, times.large.seconds / times.half.seconds, 2.2),
      atMost(`fleet ${words}: ten times the images (times as long)`, times.large.seconds / times.fewImages.seconds, 3),
    ];
  });
}
