// DuckDB in this process, in memory, with its default of a thread a core.
import { DOUBLE, DuckDBInstance, version } from '@duckdb/node-api';

export const DUCKDB = `DuckDB ${version().slice(1)}`;

export class Duck {
  static async open() {
    const duck = new Duck();
    duck.instance = await DuckDBInstance.create(':memory:');
    duck.connection = await duck.instance.connect();
    return duck;
  }

  /** With `order`, the rows are sorted, which lets a query skip blocks by their least and greatest values. */
  async load(table, { file }, order) {
    const sorting = order ? `ORDER BY ${order}` : '';
    const reader = file.endsWith('.parquet') ? 'read_parquet' : 'read_csv';
    await this.connection.run(`CREATE TABLE ${table} AS FROM ${reader}($1) ${sorting}`, [file]);
  }

  /** A function from a box to its count: a prepared statement, on a connection of its own. */
  async counter(table) {
    const connection = await this.instance.connect();
    const text = `SELECT count(*) FROM ${table} WHERE x BETWEEN $1 AND $2 AND y BETWEEN $3 AND $4`;
    const statement = await connection.prepare(text);
    return async ({ x, y }) => {
      statement.bind([...x, ...y], [DOUBLE, DOUBLE, DOUBLE, DOUBLE]);
      return Number((await statement.runAndReadAll()).getRows()[0][0]);
    };
  }

  async close() {
    await this.connection.run('DROP TABLE IF EXISTS points');
    this.connection.closeSync();
    this.instance.closeSync();
  }
}
