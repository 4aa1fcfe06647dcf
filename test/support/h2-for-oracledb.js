// Loaded into the CLI with --import: oracledb's connections then lead to H2, at the "port/name" of the connect string.
import oracledb from 'oracledb';
import { H2Database } from './h2-database.js';

oracledb.getConnection = async ({ connectString }) => {
  const [port, name] = connectString.split('/');
  const database = new H2Database(Number(port), name);
  return {
    async execute(sql, binds) {
      const rows = await database.execute(
        sql,
        Object.fromEntries(Object.entries(binds).map(([bind, { val }]) => [bind, val])),
      );
      return {
        rows: rows.map((row) =>
          Object.fromEntries(Object.entries(row).map(([column, value]) => [column.toUpperCase(), value])),
        ),
      };
    },
    commit: () => database.commit(),
    rollback: () => database.rollback(),
    close: () => database.close(),
  };
};
