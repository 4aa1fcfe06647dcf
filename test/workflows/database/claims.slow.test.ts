// What a command says is done must still be so after people have changed the host by hand.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DatabaseHost, NEW, newSid, OLD, quarter } from '../../support/databases.js';
import { held } from '../../support/held.js';
import { read, until } from '../../support/trees.js';

const ONE_OFF = { id: '30000001', description: 'A fix', bugs: ['30000001'] };
const hasWarning = ({ warnings }, text) => warnings.some((warning) => warning.includes(text));

/** Gives a home the inventory of another, as OPatch would in place. */
const patchLike = (home, other) => fs.cpSync(join(other, 'inventory'), join(home, 'inventory'), { recursive: true });

/** Two hosts with one store. */
async function dataGuard(standbyHome = {}, primaryHome = {}) {
  const [first, second] = [newSid(), newSid()];
  const primary = quarter({ sid: first, standbys: [second] }, { newHome: primaryHome });
  const standby = quarter(
    { sid: second, primary: first, role: 'PHYSICAL STANDBY', startup: 'startup mount' },
    { newHome: standbyHome },
  );
  Object.assign(standby.host.env, { OHCTL_STORE: primary.host.store, OHCTL_HOST: 'dr' });
  for (const { host } of [primary, standby]) await host.ok('database check');
  return { primary, standby };
}

test('a standby that goes back before its primary is warned, and after it is not', async () => {
  const { primary, standby } = await dataGuard();
  for (const { host, move } of [standby, primary]) await host.ok(move);
  const early = await standby.host.ok(`${standby.back} --dry-run`);
  await primary.host.ok(primary.back);
  const inTurn = await standby.host.ok(`${standby.back} --dry-run`);
  expect([early, inTurn].map((result) => hasWarning(result, `go back first: ${primary.sid}`))).toEqual([true, false]);
});

test('a stopped primary is warned of its standby too', async () => {
  const { primary } = await dataGuard();
  primary.db.sql('shutdown immediate');
  const result = await primary.host.ok(`${primary.move} --dry-run`);
  expect({ isWarned: hasWarning(result, 'Move them first'), standbys: result.standbys }).toMatchObject({
    isWarned: true,
    standbys: [{ state: 'older' }],
  });
});

test.each([
  ['a patch of another number that has its fixes', { id: '30000002', bugs: ['30000001', '5', '6'] }, 'ready'],
  ['a build of that number that lacks one', { bugs: ['30000001'] }, 'older'],
])("a standby's level goes by fixes: %s", async (_, patch, state) => {
  const withSql = { ...ONE_OFF, bugs: ['30000001', '5'], hasSql: true };
  const { primary, standby } = await dataGuard(
    { patches: [NEW, { ...withSql, ...patch }] },
    { patches: [NEW, withSql] },
  );
  await standby.host.ok(standby.move);
  expect((await primary.host.ok(`${primary.move} --dry-run`)).standbys).toMatchObject([{ state }]);
});

test('after a patch in place, the fleet no longer has the SQL as current', async () => {
  const { host, old, next } = quarter();
  const sqlInFleet = async () => (await host.ok('fleet status')).databases[0].sqlPatch;
  await host.ok('database check');
  const before = await sqlInFleet();
  patchLike(old, next);
  await host.ok('catalog sync');
  expect({ before, after: await sqlInFleet() }).toEqual({ before: 'current', after: 'unknown' });
});

test('"database patch" does not finish a move that has failed at something else', async () => {
  const { host, sid, move } = quarter({ standbys: ['DR'] });
  const hook = { OHCTL_HOOKS_AFTER_MOVE: 'exit 1' };
  await host.exits(7, move, hook);
  expect(hasWarning(await host.ok(`database patch ${sid}`), 'still unfinished')).toBe(true);
  expect((await host.ok('fleet status')).databases[0].move).toMatchObject({ state: 'failed' });
  expect((await host.ok(move)).changed).toBe(true);
});

test.each([
  ['runs as before', false, null],
  ['has lost a PDB', true, expect.objectContaining({ state: 'failed' })],
])('after a failed datapatch, it finishes the move only if the database %s', async (_, closesPdb, move) => {
  const scene = quarter({ pdbs: { A: { savedState: true } } });
  const { host, db, sid } = scene;
  host.fault('datapatch-errors');
  await host.fails(7, scene.move, {}, 'DATAPATCH_FAILED');
  host.fault('');
  if (closesPdb) db.sql('alter pluggable database A close immediate;', scene.next);
  await host.ok(`database patch ${sid}`);
  expect((await host.ok('fleet status')).databases[0].move).toEqual(move);
});

async function killedAt(host, command, fault) {
  const { child, done } = await held(host, command, fault);
  child.kill('SIGKILL');
  host.fault('');
  await done;
}

test('Ctrl-C while an unfinished move is reversed leaves the database up', async () => {
  const { host, db, old, next, move, back } = quarter();
  await killedAt(host, move, 'hang-startup');
  await until(() => db.runsFrom() === next && /OPEN/.test(read(db.directory, 'instance')));
  const { child, done, output } = await held(host, back, 'hang-shutdown');
  child.kill('SIGINT');
  await until(() => output.stderr.includes('waits for the shutdown'));
  host.fault('');
  await done;
  expect({ home: db.runsFrom(), isConfigured: host.oratab().includes(old) }).toEqual({ home: old, isConfigured: true });
});

test('a rehearsal knows that a primary which a kill has left down will need its patch', async () => {
  const { host, db, move } = quarter({ standbys: ['DR'] });
  await killedAt(host, move, 'hang-shutdown');
  await until(() => db.runsFrom() === undefined);
  expect(await host.ok(`${move} --dry-run`)).toMatchObject({ endsWritable: true, runsDatapatch: false });
});

test('a move that stays still checks the digest, and names the listener that it was given', async () => {
  const { host, sid } = quarter();
  const stay = `database move ${sid} --to old --yes`;
  await host.fails(4, `${stay} --to-sha256 ${'0'.repeat(64)}`, {}, 'WRONG_HOME');
  expect(hasWarning(await host.ok(`${stay} --listener NONE`), 'The listener NONE is not running')).toBe(true);
});

test('a home whose patch was rolled back is named, and one that is gone is drift although a move led to it', async () => {
  const host = new DatabaseHost();
  await host.addImage('new', { patches: [NEW, ONE_OFF] }, {}, ['--series', 'db19']);
  await host.ok('home install new');
  const { sid } = host.addPracticeDatabase({ home: host.addReadyHome('old', { patches: [OLD] }) });
  const commands = ['home install new', `database move ${sid} --series db19 --yes --ignore-check home-ready`];
  const warned = async () => [
    hasWarning(await host.ok(commands[0]), `those of the patch ${ONE_OFF.id}`),
    hasWarning(await host.ok(commands[1]), `those of the patch ${ONE_OFF.id}`),
  ];
  expect(await warned()).toEqual([false, false]);
  patchLike(host.home('new'), host.addReadyHome('plain', { patches: [NEW] }));
  expect(await warned()).toEqual([true, true]);

  fs.renameSync(host.home('new'), join(host.root, 'unmounted'));
  expect((await host.exits(10, 'home verify new')).drifted).toBe(true);
});

test('fleet status --check does not pass while a record cannot be read', async () => {
  const host = new DatabaseHost();
  await host.addImage('new', { patches: [NEW] }, {}, ['--series', 'db19']);
  await host.ok('fleet status --check');
  fs.writeFileSync(join(host.store, 'images/newer.json'), '{');
  expect((await host.exits(10, 'fleet status --check')).ok).toBe(false);
});
