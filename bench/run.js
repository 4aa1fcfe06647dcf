// npm run bench -- [HOME] [--only create,install] [--rounds 3] [--keep]
import * as fs from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { currentAccount, findAccount, isRoot } from '../dist/core/accounts.js';
import { PracticeHost } from '../dist/demo/practice-host.js';
import { assemble, measureTree } from './corpus.js';
import { MEASURES } from './measures.js';
import { requireTools, Stopwatch } from './timing.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, rounds: { type: 'string', default: '3' }, keep: { type: 'boolean' } },
});
const chosen = values.only?.split(',') ?? Object.keys(MEASURES);

/** A practice home, filled from this machine or with a copy of a real home. Its installer is always the practice one. */
function buildSource(host, realHome) {
  const source = host.addHome({ name: 'source' });
  if (realHome)
    fs.cpSync(resolve(realHome), join(source, 'content'), {
      recursive: true,
      verbatimSymlinks: true,
      preserveTimestamps: true,
    });
  const shares = realHome ? {} : assemble(source);
  const { files, bytes } = measureTree(source);
  const mix = Object.entries(shares).map(([kind, size]) => `${kind} ${(size / 1e6).toFixed(0)} MB`);
  console.log(`Home: ${(bytes / 1e9).toFixed(2)} GB in ${files.length} files. ${mix.join(', ')}`);
  if (!realHome && (bytes < 1e9 || files.length < 13_000))
    throw new Error("This machine has too few binaries and text files for a home of 1 GB. Give a real home's path.");
  return source;
}

async function benchmark(root) {
  const host = new PracticeHost(root, isRoot() ? findAccount('nobody') : currentAccount()).create();
  console.log(
    `Machine: ${availableParallelism()} cores, ${cpus()[0]?.model}, Node ${process.version}. Medians of ${values.rounds} rounds, warm cache.`,
  );
  const source = buildSource(host, positionals[0]);
  fs.mkdirSync(join(root, 'bin'));
  fs.symlinkSync(fileURLToPath(new URL('../bin/run.js', import.meta.url)), join(root, 'bin/ohctl'));
  const env = {
    PATH: `${join(root, 'bin')}:${process.env.PATH}`,
    HOME: root,
    LANG: 'C.UTF-8',
    OHCTL_CONFIG: host.settingsFile,
    SOURCE: source,
  };
  const watch = new Stopwatch(root, env, Number(values.rounds));

  const rows = [];
  for (const name of chosen) {
    console.log(`\n${name}`);
    rows.push(...(await MEASURES[name](watch, { host, source })));
  }
  console.log('\n| Measure | Result | Target | |\n| --- | --- | --- | --- |');
  for (const { measure, value, target, met } of rows)
    console.log(`| ${measure} | ${value.toFixed(value < 100 ? 2 : 0)} | ${target} | ${met ? 'met' : 'MISSED'} |`);
}

const root = fs.mkdtempSync(join(fs.realpathSync(tmpdir()), 'ohctl-bench-'));
try {
  const unknown = chosen.find((name) => !MEASURES[name]);
  if (unknown) throw new Error(`There is no measure ${unknown}. There are: ${Object.keys(MEASURES).join(', ')}.`);
  requireTools({ zip: 'zip', unzip: 'unzip', '7zz': '7zip', bsdtar: 'libarchive-tools', '/usr/bin/time': 'time' });
  fs.chmodSync(root, 0o755);
  await benchmark(root);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  if (values.keep) console.log(`Kept ${root}`);
  else fs.rmSync(root, { recursive: true, force: true });
}
