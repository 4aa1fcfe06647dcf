import { Flags } from '@oclif/core';
import { ordsSql, schemaSql } from '../../catalog/schema.js';
import { BaseCommand } from '../../cli/base-command.js';

export default class CatalogSql extends BaseCommand {
  static override summary = 'Print the SQL that "catalog init" runs, for a DBA to review or run.';
  static override flags = {
    ords: Flags.boolean({ summary: 'Print the ORDS module, its privileges and its OAuth clients instead.' }),
  };

  async run(): Promise<{ sql: string }> {
    const { flags } = await this.parse(CatalogSql);
    return this.show({ sql: flags.ords ? ordsSql() : schemaSql() }, ({ sql }) => [sql.trimEnd()]);
  }
}
