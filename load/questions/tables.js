// One dataset in DuckDB, in two tables that are both sorted by its first dimension.
import { DUCKDB, Duck } from '../service/duckdb.js';
import { sqlOf } from './sql.js';

/** The first has the types that DuckDB reads from the file. The second has ENUMs for text, and narrow integers. */
export const TABLES = [DUCKDB, 'DuckDB tuned'];

export class Tables {
  static async open(stage, data, file) {
    const duck = await Duck.open();
    stage.defer(() => duck.close());
    const tables = Object.assign(new Tables(), { data, connection: duck.connection });
    await tables.#run(`CREATE TABLE uploaded AS SELECT row_number() OVER () AS _id, * FROM '${file}'`);
    for (const field of data.texts) {
      await tables.#run(`CREATE TYPE ${field}_enum AS ENUM (SELECT DISTINCT ${field} FROM uploaded ORDER BY 1)`);
    }
    await tables.#sort();
    return tables;
  }

  /** Gives the points whose keys end in `digit` (5 to 9) the values of others, writes them to `file`, and sorts anew. */
  async replaceTenth(digit, file) {
    await this.#run(
      `COPY (SELECT * REPLACE (_id + 4 AS _id) FROM uploaded WHERE _id % 10 = ${digit - 4}) TO '${file}'`,
    );
    await this.#run(`DELETE FROM uploaded WHERE _id % 10 = ${digit}; INSERT INTO uploaded FROM '${file}'`);
    await this.#sort();
  }

  /** The time that one of `TABLES` takes over `queries`, and their rows. They are planned before the clock starts. */
  async time(title, queries) {
    const table = title === DUCKDB ? { name: 'plain', enums: [] } : { name: 'tuned', enums: this.data.texts };
    const statements = [];
    for (const query of queries) statements.push(await this.connection.prepare(sqlOf(query, table)));
    const results = [];
    const started = performance.now();
    for (const statement of statements) results.push(await statement.runAndReadAll());
    return { millis: performance.now() - started, rows: results.map((result) => result.getRows()) };
  }

  async #sort() {
    const { dimensions, texts, integers } = this.data;
    const types = [
      ...texts.map((field) => [field, `${field}_enum`]),
      ...Object.entries({ _id: 'INTEGER', ...integers }),
    ];
    const casts = types.map(([field, type]) => `${field}::${type} AS ${field}`);
    await this.#run(`CREATE OR REPLACE TABLE plain AS FROM uploaded ORDER BY ${dimensions[0]}`);
    await this.#run(`CREATE OR REPLACE TABLE tuned AS SELECT * REPLACE (${casts}) FROM plain`);
  }

  #run(sql) {
    return this.connection.run(sql);
  }
}
