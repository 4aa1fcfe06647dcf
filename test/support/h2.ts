import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { OracleCatalog } from '#dist/catalog/oracle/oracle-catalog.js';
import { H2Database } from './h2-database.js';
import { CHECKOUT, start } from './host.js';
import { until } from './trees.js';

let bridge = null;

beforeAll(async () => {
  const jar = process.env.OHCTL_TEST_H2_JAR ?? '/usr/share/java/h2.jar';
  bridge = start(['java', '-XX:TieredStopAtLevel=1', '-cp', jar, join(CHECKOUT, 'test/support/H2Bridge.java')], {
    stdio: 'pipe',
  });
  await until(() => bridge.output.stdout.includes('\n') || bridge.child.exitCode !== null);
  if (!bridge.output.stdout) throw new Error(`H2 did not start: ${bridge.output.stderr}`);
});

afterAll(async () => {
  bridge.child.stdin.end();
  await bridge.done;
});

/** A new, empty schema. */
export function newSchema() {
  const [port, name] = [Number(bridge.output.stdout), randomUUID()];
  const connect = () => {
    const database = new H2Database(port, name);
    onTestFinished(() => database.close());
    return database;
  };
  return {
    connect,
    catalog: (database = connect()) => new OracleCatalog('oracle:test', database, (image) => `/store/${image}.zip`),
    /** What makes the built CLI use this schema. */
    env: {
      OHCTL_CATALOG: `oracle:${port}/${name}`,
      OHCTL_ORACLE_USER: 'ohctl',
      OHCTL_ORACLE_PASSWORD: 'the-password',
      NODE_OPTIONS: `--import="${join(CHECKOUT, 'test/support/h2-for-oracledb.js')}"`,
    },
  };
}

export async function upgrade(catalog) {
  for (const pending of await catalog.pendingUpgrades()) await pending.apply();
  return catalog;
}

export async function readySchema() {
  const schema = newSchema();
  await upgrade(schema.catalog());
  return schema;
}

/** The shell ohctl's table, with one row, in its three- or five-column form. */
export async function addOldTable(database, columns, zipPath = '/images/old.zip') {
  const [more, values] =
    columns === 5 ? [', VERSION VARCHAR2(10 BYTE), OH_TYPE VARCHAR2(10 BYTE)', ", '12.1.0.2', 'RDBMS'"] : ['', ''];
  await database.execute(
    `CREATE TABLE OH_GOLDEN_IMAGES (NAME VARCHAR2(50 BYTE), FULLPATH VARCHAR2(200 BYTE), CREATED TIMESTAMP(6)${more}, CONSTRAINT PK_OH_GOLDEN_IMAGES PRIMARY KEY (NAME))`,
  );
  await database.execute(
    `INSERT INTO OH_GOLDEN_IMAGES VALUES ('old', :b_path, TIMESTAMP '2018-05-19 12:00:00'${values})`,
    { b_path: zipPath },
  );
  await database.commit();
}
