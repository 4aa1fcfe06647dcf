import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Host } from '../support/host.js';
import { exists, prose, read, until } from '../support/trees.js';

const eight = (run) => Promise.all(Array.from({ length: 8 }, (_, n) => run(n)));

test('eight processes that create one name, and then overwrite it, leave one whole image', async () => {
  const host = new Host();
  for (let n = 0; n < 8; n++) host.addHome({ name: `h${n}` });
  const created = await eight((n) => host.run(`image create img --home h${n}`));
  expect(created.map(({ status }) => status).sort()).toEqual([0, 4, 4, 4, 4, 4, 4, 4]);
  await eight((n) => host.ok(`image create img --home h${n} --force`));
  await host.ok('store prune', { OHCTL_PRUNE_AFTER: '0s' });
  const [{ sha256 }] = await host.ok('image list');
  await host.ok('image verify');
  expect([fs.readlinkSync(join(host.store, 'img.zip')), fs.readdirSync(join(host.store, 'data')).length]).toEqual([
    `data/${sha256}.zip`,
    2,
  ]);
});

test('eight processes that install one name install it once, and eight with different names all succeed', async () => {
  const host = new Host();
  await host.addImage('img');
  expect((await eight(() => host.ok('home install img'))).filter(({ changed }) => changed)).toHaveLength(1);
  await eight((n) => host.ok(`home install img -n h${n}`));
  expect([host.registered().length, (await host.ok('home verify')).length]).toEqual([10, 9]);
});

test('an image that is overwritten and pruned during installs gives each of them one whole image', async () => {
  const host = new Host();
  await host.addImage('img', {}, { version: 'old' });
  const waits = `touch ${host.root}/checked; until [ -e ${host.root}/replaced ]; do sleep 0.05; done`;
  const running = host.start('home install img -n running --json', { OHCTL_HOOKS_BEFORE_INSTALL: waits });
  await until(() => exists(host.root, 'checked'));
  const waiting = host.start('home install img -n waiting --json');
  await until(() => waiting.output.stderr.includes('Waiting for process'));
  fs.writeFileSync(host.home('src_img', 'version'), 'new');
  await host.ok('image create img --home src_img --force');
  await host.ok('store prune', { OHCTL_PRUNE_AFTER: '0s' });
  host.write({ replaced: '' });
  const results = await Promise.all([running.done, waiting.done]);
  expect(results.map(({ json }) => read(json.home.path, 'version'))).toEqual(['old', 'new']);
  await host.ok('home verify');
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s while packing stops the threads, leaves nothing in the store, and exits %i', async (signal, status) => {
  const host = new Host();
  const source = host.addHome({ name: 'a' }, { huge: prose(1000) });
  fs.truncateSync(join(source, 'huge'), 20e9);
  const { child, done } = host.start('image create --home a', { OHCTL_THREADS: '2' });
  await until(() => exists(host.store, 'data') && fs.readdirSync(join(host.store, 'data')).length > 0);
  child.kill(signal);
  expect([(await done).status, fs.readdirSync(join(host.store, 'data')), await host.ok('image list')]).toEqual([
    status,
    [],
    [],
  ]);
});
