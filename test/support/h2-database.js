import { connect } from 'node:net';
import { createInterface } from 'node:readline';

const ORACLE_CODES = {
  23505: 'ORA-00001',
  42101: 'ORA-00955',
  42111: 'ORA-00955',
  42102: 'ORA-00942',
  42103: 'ORA-00942',
  42104: 'ORA-00942',
  42121: 'ORA-01430',
  22001: 'ORA-12899',
};

const oracleError = (code, message) => Object.assign(new Error(`${code}: ${message}`), { code });
const field = (type, text) => type + Buffer.from(text).toString('base64');

function encode(value) {
  if (value instanceof Date) return field('t', value.toISOString());
  return field(typeof value === 'number' ? 'n' : 's', String(value ?? ''));
}

/** The catalog's `Database`, filled by H2 in Oracle mode. It also refuses what Oracle would and H2 would not. */
export class H2Database {
  statements = [];
  #last = Promise.resolve();

  constructor(port, name) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true });
    this.answers = createInterface({ input: this.socket })[Symbol.asyncIterator]();
    this.socket.write(`${name}\n`);
  }

  async execute(sql, binds = {}) {
    this.statements.push(sql);
    if (/[;/]\s*$/.test(sql)) throw oracleError('ORA-00933', 'SQL command not properly ended');
    const names = [];
    const positional = sql.replace(/'[^']*'|:(\w+)/g, (text, name) => (name && names.push(name) ? '?' : text));
    if (Object.keys(binds).sort().join() !== [...new Set(names)].sort().join())
      throw oracleError('ORA-01036', `the binds do not match in ${sql}`);
    if (/\b\w{31,}\b/.test(sql)) throw oracleError('ORA-00972', 'identifier is too long for 12.1');
    this.#last = this.#last.then(() => {
      this.socket.write(`${[field('q', positional), ...names.map((name) => encode(binds[name]))].join(' ')}\n`);
      return this.answers.next();
    });
    const { rows, code, message } = JSON.parse((await this.#last).value);
    if (code) throw oracleError(ORACLE_CODES[code] ?? `ORA-${code}`, message);
    return rows.map((row) =>
      Object.fromEntries(
        Object.entries(row).map(([column, value]) => [
          column.toLowerCase(),
          value?.time ? new Date(value.time) : value,
        ]),
      ),
    );
  }

  async commit() {
    await this.execute('COMMIT');
  }

  async rollback() {
    await this.execute('ROLLBACK');
  }

  async close() {
    this.socket.end();
  }
}
