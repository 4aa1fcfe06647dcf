// The real driver, as far as it goes without a database.
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import oracledb from 'oracledb';
import { expect, test } from 'vitest';
import { bindParameters, connectionAttributes } from '#dist/catalog/oracle/driver.js';
import { CHECKOUT, Host } from '../support/host.js';
import { freePort, silentPort } from '../support/servers.js';
import { exists, read } from '../support/trees.js';

const LOGIN = { OHCTL_ORACLE_USER: 'batch[ohctl]', OHCTL_ORACLE_PASSWORD: 'the-password' };
const source = (file) => read(dirname(createRequire(import.meta.url).resolve('oracledb')), 'lib', file);

test('a closed port exits 8 before any packing, and the password shows nowhere', async () => {
  const host = new Host();
  host.addHome({ name: 'a' });
  const env = { ...LOGIN, OHCTL_CATALOG: `oracle:127.0.0.1:${await freePort()}/repo` };
  const error = await host.fails(8, 'image create --home a', env);
  expect(error).toMatch(/NJS-503[\s\S]*listener runs/);
  expect([exists(host.store), error + JSON.stringify(await host.ok('config show', env))]).toEqual([
    false,
    expect.not.stringContaining('the-password'),
  ]);
});

test('a silent port, found through a TNS alias, times out', async () => {
  const host = new Host();
  host.write({
    'tns/tnsnames.ora': `REPO = (DESCRIPTION=(ADDRESS=(PROTOCOL=tcp)(HOST=127.0.0.1)(PORT=${await silentPort()}))(CONNECT_DATA=(SERVICE_NAME=repo)))\n`,
  });
  const env = { ...LOGIN, TNS_ADMIN: join(host.root, 'tns'), OHCTL_TIMEOUTS_CATALOG: '500ms' };
  expect(await host.fails(8, 'image list', { ...env, OHCTL_CATALOG: 'oracle:REPO' })).toContain('timeouts.catalog');
  expect(await host.fails(8, 'image list', { ...env, OHCTL_CATALOG: 'oracle:OTHER' })).toMatch(
    /NJS-517[\s\S]*no such alias/,
  );
  expect(await host.fails(8, 'image list', { ...LOGIN, OHCTL_CATALOG: 'oracle:REPO' })).toMatch(
    /NJS-516[\s\S]*oracle.configDir/,
  );
});

test('missing credentials, a missing wallet and a missing client are explained', async () => {
  const host = new Host();
  const OHCTL_CATALOG = `oracle:tcps://127.0.0.1:${await freePort()}/repo`;
  expect(await host.fails(2, 'image list', { OHCTL_CATALOG })).toContain('oracle.password');
  expect(await host.fails(8, 'image list', { ...LOGIN, OHCTL_CATALOG, OHCTL_ORACLE_WALLET: host.root })).toContain(
    'ewallet.pem',
  );
  expect(await host.fails(8, 'image list', { OHCTL_CATALOG, OHCTL_ORACLE_MODE: 'thick' })).toMatch(/DPI-1047|ORA-\d+/);
  expect(await host.fails(2, 'image list', { OHCTL_CATALOG: 'oracle:scott/tiger@repo' })).not.toContain('tiger');
});

test("every attribute that we pass is one that the driver's source reads", () => {
  const options = {
    connectString: 'repo',
    user: 'batch[ohctl]',
    password: 'p',
    mode: 'thin',
    configDir: '/tns',
    wallet: '/w',
    walletPassword: 'w',
    timeout: 1500,
  };
  const [thin, thick] = [options, { ...options, mode: 'thick', password: undefined }].map(connectionAttributes);
  expect(thin).toMatchObject({ user: 'batch[ohctl]', walletLocation: '/w', connectTimeout: 2 });
  expect(thick).toEqual({ connectString: 'repo', externalAuth: true, user: '[ohctl]' });
  expect(
    Object.keys({ ...thin, ...thick }).filter(
      (name) => !source('oracledb.js').includes(`options.${name} !== undefined`),
    ),
  ).toEqual([]);
  const executeOptions = ['outFormat', 'autoCommit', 'fetchArraySize', 'fetchTypeHandler'];
  expect(executeOptions.filter((name) => !source('connection.js').includes(`options.${name}`))).toEqual([]);
  expect(
    ['callTimeout', 'transactionInProgress', 'execute', 'commit', 'rollback', 'close'].filter(
      (name) => !(name in oracledb.Connection.prototype),
    ),
  ).toEqual([]);
  expect(bindParameters({ b_verified_at: null, b_record_json: '{}', b_name: undefined })).toEqual({
    b_verified_at: { val: null, type: oracledb.DB_TYPE_TIMESTAMP_TZ },
    b_record_json: { val: '{}', type: oracledb.DB_TYPE_CLOB },
    b_name: { val: null },
  });
});

test('every NJS code that we explain is one that the driver has', () => {
  const ours = fs
    .readFileSync(join(CHECKOUT, 'src/catalog/oracle/errors.ts'), 'utf8')
    .match(/(?<=NJS-)\d+/g)
    .map(Number);
  expect(ours.filter((code) => !new RegExp(`^const ERR_\\w+ = ${code};`, 'm').test(source('errors.js')))).toEqual([]);
});
