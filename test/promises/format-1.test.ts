// test/fixtures/format-1 was written by the first release. It never changes: every later release must open it whole.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CHECKOUT, Host } from '../support/host.js';
import { edit, read } from '../support/trees.js';

const FIXTURE = join(CHECKOUT, 'test/fixtures/format-1');
const WRITTEN_AT = '/tmp/practice';

function oldHost() {
  const host = new Host();
  execFileSync('cp', ['-a', `${FIXTURE}/store`, `${FIXTURE}/trusted.pem`, host.root]);
  host.write({ 'ohctl.yaml': read(FIXTURE, 'ohctl.yaml').replaceAll(WRITTEN_AT, host.root) });
  Object.assign(host.env, { OHCTL_OWNER: host.owner.name, OHCTL_PLATFORM_ID: '226' });
  return host;
}

test('its settings, records, manifests, signatures, reports and history open whole', async () => {
  const host = oldHost();
  const settings = Object.fromEntries((await host.ok('config show')).map(({ name, value }) => [name, value]));
  expect(settings).toMatchObject({
    'timeouts.installer': '45m',
    exclude: ['*.tmp'],
    trustedKeys: [join(host.root, 'trusted.pem')],
    store: host.store,
  });
  const records = ['db19', 'imported'].map((name) => JSON.parse(read(FIXTURE, `store/images/${name}.json`)));
  expect(await host.ok('image list')).toMatchObject(records);
  expect((await host.ok('image verify')).map(({ ok }) => ok)).toEqual([true, true]);
  expect((await host.ok('catalog history')).map(({ action }) => action)).toEqual([
    'home install',
    'image import',
    'image create',
  ]);
  expect((await host.ok('fleet status')).hosts).toMatchObject([
    { host: 'db1', homes: [{ name: 'db19', image: 'db19' }, { name: 'dbhome_1' }] },
  ]);
  for (const name of ['db19', 'imported'])
    expect((await host.ok(`home install ${name}`)).home.version).toBe('19.3.0.0.190416');
});

test('its receipt and baseline still speak for their home', async () => {
  const host = oldHost();
  const path = host.home('db19');
  execFileSync('tar', ['--no-same-owner', '-xpzf', `${FIXTURE}/home.tar.gz`, '-C', host.base]);
  edit(join(path, '.ohctl/receipt.json'), new RegExp(WRITTEN_AT, 'g'), host.root);
  host.register(`<HOME NAME="db19" LOC="${path}"/>`);
  expect(await host.ok('home install db19')).toMatchObject({
    changed: false,
    home: { image: 'db19' },
    rootScripts: [{ ran: false }],
  });
  expect((await host.ok('home verify db19')).drifted).toBe(false);
  edit(join(path, 'bin/sqlplus'), 'Practice', 'practice');
  expect((await host.exits(10, 'home verify db19')).modified).toEqual(['bin/sqlplus']);
});
