// Moves that meet another command, a kill or a full disk.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { shellQuote } from '#dist/core/text/text.js';
import { DatabaseHost, NEW, OLD, quarter } from '../../support/databases.js';
import { held } from '../../support/held.js';
import { start } from '../../support/host.js';
import { moveFillTrials } from '../../support/move-fills.js';
import { isRealRoot, privateSystem } from '../../support/namespace.js';
import { exists, read, until } from '../../support/trees.js';

/** A hook that hangs like the practice programs do. */
function hangingHook(host) {
  const script = `#!/bin/sh\nwhile grep -q hook ${host.root}/fault; do : >${host.root}/hanging; sleep 0.05; done\n`;
  host.write({ hook: { content: script, mode: 0o755 } });
  return join(host.root, 'hook');
}

/** A host whose two homes ohctl has installed from a series. */
async function installedQuarter() {
  const host = new DatabaseHost();
  await host.addImage('old', { patches: [OLD] }, {}, ['--series', 'db19']);
  await host.addImage('new', { patches: [NEW] }, {}, ['--series', 'db19']);
  for (const name of ['old', 'new']) await host.ok(`home install ${name}`);
  const db = host.addPracticeDatabase({ home: host.home('old') });
  const command = `database move ${db.sid} --yes --ignore-check home-ready`;
  return {
    host,
    db,
    sid: db.sid,
    old: host.home('old'),
    next: host.home('new'),
    move: `${command} --to new`,
    back: `${command} --back`,
  };
}

describe('two commands and one home', () => {
  test.each(['shutdown', 'startup', 'datapatch'])(
    'neither home is removed, pruned or detached while a move is at its %s',
    async (step) => {
      const { host, db, next, move } = await installedQuarter();
      const { done } = await held(host, move, `hang-${step}`);
      for (const command of ['home remove old --yes', 'home remove new --yes', 'home detach old', 'home detach new'])
        expect(await host.fails(4, command, {}, 'HOME_IN_USE')).toContain('is moving or patching');
      expect((await host.ok('home prune --keep 0 --yes')).removed).toEqual([]);
      host.fault('');
      expect({ exit: (await done).status, home: db.runsFrom() }).toEqual({ exit: 0, home: next });
    },
  );

  test.each(['home remove old --yes', 'home prune --keep 1 --yes'])(
    '--back waits for "%s", and then stops nothing',
    async (command) => {
      const { host, db, old, next, move, back } = await installedQuarter();
      await host.ok(move);
      const removal = await held(host, command, 'hook', { OHCTL_HOOKS_BEFORE_REMOVE: hangingHook(host) });
      const wayBack = host.start(back);
      await until(
        () => wayBack.output.stderr.includes('which is changing the home') || wayBack.child.exitCode !== null,
      );
      host.fault('');
      const [removed, returned] = [(await removal.done).status, (await wayBack.done).status];
      expect({
        removed,
        isGone: !exists(old),
        hasReturned: returned === 0,
        home: db.runsFrom(),
        stops: db.count(/^shutdown/),
      }).toEqual({ removed: 0, isGone: true, hasReturned: false, home: next, stops: 1 });
    },
  );

  test('a home is not removed while an image of it is made, nor detached under datapatch', async () => {
    const { host, sid, move } = quarter();
    const creation = await held(host, 'image create copy --home new', 'hook', {
      OHCTL_HOOKS_BEFORE_CREATE: hangingHook(host),
    });
    await host.fails(4, 'home remove new --yes', {}, 'HOME_IN_USE');
    host.fault('');
    expect((await creation.done).status).toBe(0);
    await host.ok(`${move} --no-datapatch`);
    const patch = await held(host, `database patch ${sid}`, 'hang-datapatch');
    await host.fails(4, 'home detach new', {}, 'HOME_IN_USE');
    host.fault('');
    expect((await patch.done).status).toBe(0);
  });
});

test('the way back for a whole home starts a database that a kill has left down', async () => {
  const { host, db, old, move } = await installedQuarter();
  const { child, done } = await held(host, move, 'hang-shutdown');
  child.kill('SIGKILL');
  host.fault('');
  await done;
  await until(() => db.runsFrom() === undefined);
  const { moves } = await host.ok('database move --from new --back --only-from-image new --yes');
  expect({ moves: moves.length, home: db.runsFrom() }).toEqual({ moves: 1, home: old });
});

test("on the way back, one database's SQL does not hold up the others", async () => {
  const oneOff = { id: '30000001', description: 'A fix', hasSql: true };
  const { host, db, old } = quarter({}, { newHome: { patches: [NEW, oneOff] } });
  const all = [db, host.addPracticeDatabase({ home: old }), host.addPracticeDatabase({ home: old })];
  await host.ok('database move --from old --to new --yes');
  host.fault('rollback-errors');
  await host.fails(7, 'database move --from new --back --yes', {}, 'DATAPATCH_FAILED');
  expect(all.map((each) => each.runsFrom())).toEqual([old, old, old]);
});

describe('a full state directory', () => {
  // The soak tries every write.
  test('at every fifth write', async () => {
    const trial = moveFillTrials();
    let call = 2;
    while (await trial(call)) call += 5;
    expect(call).toBeGreaterThan(25);
  });

  test.runIf(isRealRoot).each([
    ['during the shutdown', false],
    ['after a kill, before --back', true],
  ])('a real file system that fills up %s', async (_, isKilled) => {
    const { host, db, old, move, back } = quarter();
    const system = await privateSystem();
    const stateDir = join(host.root, 'small');
    system.mount(stateDir, 'size=1m,nr_inodes=200');
    Object.assign(host, { wrapper: system.enter, env: { ...host.env, OHCTL_STATE_DIR: stateDir } });
    const fill = () =>
      system.shell(
        `cd ${stateDir}; cat /dev/zero >full 2>/dev/null || :; for n in $(seq 200); do touch f$n 2>/dev/null || break; done`,
      );
    const { child, done } = await held(host, move, 'hang-shutdown');
    if (isKilled) child.kill('SIGKILL');
    fill();
    host.fault('');
    let result = await done;
    if (isKilled) {
      await until(() => db.runsFrom() === undefined);
      result = await host.run(back);
    }
    expect({ home: db.runsFrom(), isFailure: result.status !== 0 }, result.stderr).toEqual({
      home: old,
      isFailure: true,
    });
    expect(result.stderr).toMatch(/no space left.*all the same/);
  });
});

test('a move goes into no home that has lost a file or changed a program, and is warned of other drift and a retired image', async () => {
  const { host, db, next, move } = await installedQuarter();
  for (const [file, damage] of [
    ['rdbms/admin/utlfixdirs.sql', fs.rmSync],
    ['bin/sqlplus', (path) => fs.appendFileSync(path, '\n')],
  ]) {
    const path = join(next, file);
    const [bytes, { mode, uid, gid }] = [fs.readFileSync(path), fs.statSync(path)];
    damage(path);
    expect(await host.fails(4, move)).toMatch(new RegExp(`${file}.*\\[home-files\\]`));
    fs.writeFileSync(path, bytes, { mode });
    fs.chownSync(path, uid, gid);
  }
  expect(db.count(/^shutdown/)).toBe(0);
  host.write({ 'rdbms/admin/mine.sql': 'select 1' }, next);
  await host.ok('image promote new --state retired');
  expect((await host.ok(move)).warnings.join('\n')).toMatch(/mine\.sql.*\[home-files\].*new, is retired/s);
});

test('a running move shows as running, and a killed one has its row and its new home in the catalog', async () => {
  const { host, sid, next, move } = quarter();
  const { child, done } = await held(host, `${move} -m CHG-1`, 'hang-datapatch');
  const doctor = await host.run('doctor');
  expect(doctor.stdout).toMatch(new RegExp(`move of ${sid} .* is running`));
  expect(doctor.stdout).not.toContain('--back');
  child.kill('SIGKILL');
  host.fault('');
  await done;
  expect(await host.ok('catalog history')).toMatchObject([
    { action: 'database move', outcome: 'begun', message: expect.stringContaining('CHG-1') },
  ]);
  expect((await host.ok('fleet status')).databases).toMatchObject([{ name: sid, home: next }]);
  await host.ok(move);
  expect((await host.ok('catalog history')).map(({ outcome }) => outcome)).toEqual(['done', 'begun']);
});

test('the history records waived checks and fixes, and goes to a CSV file through a link or a pipe', async () => {
  const oneOff = { id: '30000001', description: 'A fix' };
  const { host, sid, move } = quarter({}, { oldHome: { patches: [OLD, oneOff] } });
  await host.fails(4, `${move} --allow-lost-fix 30000002`, {}, 'CANNOT_MOVE');
  await host.fails(2, `${move} --allow-lost-fix CVE-2026-1`);
  const { lostFixes } = await host.ok(`${move} --allow-lost-fix p30000001 --ignore-check jobs --report page.html`);
  expect(lostFixes).toEqual([{ patch: '30000001', description: 'A fix', bugs: ['30000001'] }]);
  expect(read(host.root, 'page.html')).toMatch(
    /Fixes lost<\/th><td><ul><li>1 fix of patch 30000001 \(A fix\): 30000001<\/li><\/ul>/,
  );

  fs.symlinkSync('real.csv', join(host.root, 'link.csv'));
  const [row] = await host.ok('catalog history --since 2020-01-01 --csv link.csv');
  expect(row.message).toContain('Ignored checks: jobs. Waived fixes: 30000001.');
  expect(read(host.root, 'real.csv').split('\r\n')[1]).toContain(`${row.at},${row.startedAt},`);
  const piped = start(
    ['sh', '-c', `"$@" catalog history --csv /dev/stdout | cat`, 'sh', ...host.wrapper, ...host.ohctl],
    { env: host.env },
  );
  expect((await piped.done).stdout).toContain(`,database move,${sid},`);
  expect(await host.ok('catalog history --since 2999-01-01')).toEqual([]);
  for (const date of ['yesterday', '2026-02-30', '10/20/2026']) await host.fails(2, `catalog history --since ${date}`);
});

test('what has begun while the question waited is found before the stop', async () => {
  const { host, db, sid } = quarter();
  const command = [...host.wrapper, ...host.ohctl, 'database', 'move', sid, '--to', 'new'].map(shellQuote).join(' ');
  const { child, output, done } = start(['script', '-qefc', command, '/dev/null'], { env: host.env, stdio: 'pipe' });
  await until(() => output.stdout.includes('It will be stopped'));
  db.addRows('v$rman_backup_job_details', ['7', 'RUNNING']);
  child.stdin.write('y\n');
  expect({ exit: (await done).status, stops: db.count(/^shutdown/) }).toEqual({ exit: 4, stops: 0 });
});

test('a time-out names the statement that hung, and a clock that is set back gives no negative outage', async () => {
  const { host, move } = quarter();
  host.fault('hang-shutdown');
  expect(await host.fails(7, move, { OHCTL_TIMEOUTS_DATABASE: '5s' })).toMatch(/timed out .* at "shutdown immediate"/);
  host.fault('');
  host.write({ 'clock.cjs': 'const { now } = Date; let calls = 0; Date.now = () => now() - 60_000 * calls++;' });
  const { outageSeconds } = await host.ok(move, { NODE_OPTIONS: `--require=${host.root}/clock.cjs` });
  expect(outageSeconds).toBeGreaterThanOrEqual(0);
});
