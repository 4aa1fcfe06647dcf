import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { translateShortFlags } from '#dist/cli/short-flags.js';
import { entriesOf, rawZip } from '../support/archives.js';
import { Host } from '../support/host.js';
import { exists } from '../support/trees.js';

test.each([
  ['', 'image list'],
  ['-l', 'image list'],
  ['-gl', 'image list --kind=grid'],
  ['-i a -l', 'image list'],
  ['-cf', 'image create --force'],
  ['-cfnname -m -x', 'image create --message=-x --force -- name'],
  ['-c -i a', 'image create'],
  ['-gi a -n b -r', 'home install --as-shell-ohctl --name=b --rac -- a'],
  ['-rSia --config f', 'home install --as-shell-ohctl --no-rac --config f -- a'],
  ['-d a', 'image delete --yes -- a'],
  ['-h', '--help'],
  ['--config f --json home list', 'home list --config f --json'],
  ['image create -f', 'image create -f'],
])('"ohctl %s" is "ohctl %s"', (short, long) => {
  expect(translateShortFlags(short.split(' ').filter(Boolean)).join(' ')).toBe(long);
});

test('a script for the shell ohctl gets its outcomes', async () => {
  const host = new Host();
  host.env.ORACLE_HOME = host.addHome({ name: 'db', edition: null });
  host.addHome({ name: 'other', release: '21.0.0.0.0' });
  expect((await host.ok(['-c', '-m', 'For the team'])).image).toMatchObject({
    name: 'db',
    description: 'For the team',
  });
  await host.fails(4, '-c');
  await host.ok('-cf');
  await host.ok('-gc -n gi', { ORACLE_HOME: host.addHome({ name: 'grid', kind: 'grid' }) });
  expect((await host.ok('-i db -n new -S')).home).toMatchObject({ edition: 'EE', path: host.home('new') });
  expect((await host.ok('-i db -n other')).changed).toBe(false);
  host.write({ 'u01/app/grid/gi': { directory: true } });
  expect((await host.ok('-g -i gi')).home.kind).toBe('grid');
  expect((await host.ok('-gl')).map(({ name }) => name)).toEqual(['gi']);
  await host.fails(4, '-d gi');
  await host.ok('-fd gi');
  expect([
    (await host.ok('-l')).length,
    exists(host.store, 'gi.meta'),
    fs.readdirSync(join(host.store, 'data')).length,
  ]).toEqual([1, false, 2]);
  expect(await host.fails(2, '-x')).toContain('-x does not exist');
  expect(await host.fails(2, '-lq')).toContain('-q does not exist');
});

function addBareZip(host, name, alter = (entries) => entries, prefix = '') {
  const source = host.addHome({ name: `src_${host.registered().length}` }, { '.ohctl/receipt.json': '{}' });
  host.write({ store: { directory: true } });
  return rawZip(alter(entriesOf(source, prefix)), join(host.store, `${name}.zip`));
}

test('bare zips list and install as they are, and a .meta file is never run', async () => {
  const host = new Host();
  addBareZip(host, 'noted');
  addBareZip(host, 'LINUX.X64_193000', undefined, 'dbhome_1/');
  const description = `He said "go" $(touch ${host.root}/ran)`;
  host.write({
    'store/noted.meta': `L_GI_Version=19.3.0.0.0\r\nL_GI_Description="${description}"\r\n# note\r\nL_GI_Type=RDBMS\r\ntouch ${host.root}/ran\n`,
  });
  const images = await host.ok('image list');
  expect(images.map(({ name, kind, version }) => `${name} ${kind} ${version}`).sort()).toEqual([
    'LINUX.X64_193000 database 19.3.0.0.190416',
    'noted database 19.3.0.0.190416',
  ]);
  expect(images.find(({ name }) => name === 'noted')).toMatchObject({ description, sha256: null, installed: false });

  expect((await host.ok('-i noted')).home.image).toBe('noted');
  expect(fs.readlinkSync(host.home('noted', 'lib/libclntsh.so'))).toBe('libclntsh.so.19.1');
  expect((await host.ok('image show noted')).installed).toBe(true);
  expect(await host.fails(2, '-i LINUX.X64_193000')).toContain('LINUX_X64_193000');
  expect((await host.ok('home install LINUX.X64_193000 -n se --edition SE2')).home.edition).toBe('SE2');
  expect(await host.fails(4, 'image create noted --home noted')).toContain('exists already');
  expect(exists(host.root, 'ran')).toBe(false);
});

test('a bare zip is checked by CRC, and one that cannot work says why', async () => {
  const host = new Host();
  addBareZip(host, 'crc', (entries) =>
    entries.map((entry) => (entry.name === 'bin/oracle' ? { ...entry, crc: 1 } : entry)),
  );
  addBareZip(host, 'windows', (entries) => entries.map((entry) => ({ ...entry, madeBy: 0 })));
  rawZip([{ name: '35643107/etc/config/inventory.xml' }], join(host.store, 'patch.zip'));
  host.write({ 'store/empty.zip': '' });
  expect(await host.fails(5, '-i crc')).toContain('bin/oracle does not match its CRC');
  expect(await host.fails(5, '-i windows')).toContain('no Unix modes');
  expect(await host.fails(5, '-i patch')).toContain('is a patch, not a home');
  expect(exists(host.home('crc'))).toBe(false);
  const { json, stderr } = await host.run('-l --json');
  expect([json.length, stderr]).toEqual([2, expect.stringContaining('empty.zip is damaged')]);
});

test('the .meta files that ohctl writes are safe to source', async () => {
  const host = new Host();
  const description = `"; touch ran; " $(touch ran) \`touch ran\` \\ 'x' !`;
  await host.addImage('img', {}, {}, ['-m', `${description}\ntouch ran`]);
  const sourced = execFileSync(
    'bash',
    ['-c', '. store/img.meta; printf "%s|" "$L_GI_Version" "$L_GI_Type" "$L_GI_Description"'],
    { cwd: host.root, encoding: 'utf8' },
  );
  expect([sourced, exists(host.root, 'ran')]).toEqual([`19.3.0.0.190416|RDBMS|${description} touch ran|`, false]);
});
