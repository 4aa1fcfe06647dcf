import { expect, test } from 'vitest';
import { Host } from '../support/host.js';
import { read } from '../support/trees.js';

const makeCalls = ({ log }) =>
  [...read(log).matchAll(/\$ .*make -f ins_rdbms.mk (.*?) +\(in/g)].map(([, targets]) => targets);
const lastLink = (host, name) => read(host.home(name, 'bin/oracle')).trim().split('\n').at(-1);

test('a home is relinked only when something must change', async () => {
  const host = new Host();
  await host.addImage('img');
  expect(makeCalls(await host.ok('home install img', { OHCTL_RELINK: 'part_on dnfs_off' }))).toEqual([]);
  const env = { OHCTL_RELINK: 'uniaud_on,dnfs_on' };
  expect((await host.run('home install img -n rac --rac --dry-run', env)).stdout).toContain(
    'make -f ins_rdbms.mk uniaud_on dnfs_on rac_on ioracle',
  );
  const result = await host.ok('home install img -n rac --rac', env);
  expect(makeCalls(result)).toEqual(['uniaud_on dnfs_on rac_on ioracle']);
  expect(result.home.options).toMatchObject({ rac: true, uniaud: true, dnfs: true });
  expect(lastLink(host, 'rac')).toMatch(/kzaiang.o kcsm.o$/);
});

test('options that were off in the source are off in the new home', async () => {
  const host = new Host();
  await host.addImage('img', { without: ['part', 'rat'] });
  const result = await host.ok('home install img');
  expect([makeCalls(result), result.home.options]).toEqual([
    ['part_off rat_off ioracle'],
    expect.objectContaining({ part: false, rat: false, olap: true }),
  ]);
  expect(lastLink(host, 'img')).not.toMatch(/kkpoban|kecwr/);
});

test('11.2 has no unified auditing, and switches Direct NFS by a link', async () => {
  const host = new Host();
  await host.addImage('img', { release: '11.2.0.4.0' });
  const result = await host.ok('home install img', { OHCTL_RELINK: 'uniaud_on dnfs_on' });
  expect([makeCalls(result), result.home.options.dnfs, result.warnings]).toEqual([
    ['dnfs_on ioracle'],
    true,
    [expect.stringContaining('has no uniaud_on')],
  ]);
});

test('a failed relink leaves the home unfinished, and the same command links it although the library has changed', async () => {
  const host = new Host();
  await host.addImage('img');
  host.fault('relink-no-effect');
  expect(await host.fails(7, '-i img -r')).toContain('rac_on took no effect');
  host.fault('relink');
  expect(await host.fails(7, '-i img -r')).toMatch(/cannot find -lodm19[\s\S]*marked unfinished/);
  expect(lastLink(host, 'img')).not.toContain('kcsm.o');
  host.fault('');
  expect(makeCalls(await host.ok('home install img'))).toEqual(['ioracle']);
  expect(await host.fails(4, 'home install img --no-rac')).toContain('with RAC on');
  expect(lastLink(host, 'img')).toContain('kcsm.o');
});
