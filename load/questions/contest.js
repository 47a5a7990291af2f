// One dataset in a default server and in DuckDB, and the time that each takes over the same questions.
import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../lib/data.js';
import { median } from '../lib/timing.js';
import { DUCKDB, Duck } from '../service/duckdb.js';
import { converse, post } from '../service/rates.js';
import { DATASET } from '../service/service.js';
import { checkAgainst, sqlOf } from './sql.js';

const ROUNDS = 5;
const QUESTIONS_A_ROUND = 12;
const WARM_UP = { questions: 150, millis: 400 };

export class Contest {
  #random = seeded(5);

  static async open(stage, data) {
    const contest = Object.assign(new Contest(), {
      stage,
      data,
      service: await stage.orthant(),
      duck: await Duck.open(),
    });
    const file = data.file(stage);
    stage.defer(() => contest.duck.close());
    await contest.service.call('PUT', `${DATASET}/points?dimensions=${data.dimensions}`, { file });
    await contest.#run(`CREATE TABLE uploaded AS SELECT row_number() OVER () AS _id, * FROM '${file}'`);
    await contest.#sort();
    return contest;
  }

  /** Gives every tenth point the values of another. DuckDB's table is sorted anew first, so that no time passes after. */
  async replaceTenth() {
    const file = this.stage.newPath('tenth.parquet');
    await this.#run(`COPY (SELECT * REPLACE (_id + 5 AS _id) FROM uploaded WHERE _id % 10 = 1) TO '${file}'`);
    await this.#run(`DELETE FROM uploaded WHERE _id % 10 = 6; INSERT INTO uploaded FROM '${file}'`);
    await this.#sort();
    await this.service.call('POST', `${DATASET}/points`, { file });
  }

  /** Asks questions of each kind until the compiler has settled and any secondary index has been earned and built. */
  async warmUp(kinds) {
    for (const draw of Object.values(kinds)) {
      const until = performance.now() + WARM_UP.millis;
      for (let i = 0; i < WARM_UP.questions && performance.now() < until; i++)
        await this.#timeOurs([await this.#draw(draw)]);
    }
    while ((await this.service.metrics()).orthant_workers_busy > 0) await sleep(100);
  }

  /** Milliseconds a question, for each side: the median of some rounds of new questions, whose answers must agree. */
  async race(draw, rounds = ROUNDS) {
    const times = [];
    while (times.length < rounds) {
      const questions = [];
      while (questions.length < QUESTIONS_A_ROUND) questions.push(await this.#draw(draw));
      const ours = await this.#timeOurs(questions);
      const { millis, rows } = await this.#timeDuck(questions);
      for (const [i, { path, body, queries }] of questions.entries()) {
        const answer = await this.service.call('POST', path, body);
        for (const [j, query] of queries.entries()) checkAgainst(query, answer.results?.[j] ?? answer, rows[i][j]);
      }
      times.push([ours, millis]);
    }
    return { orthant: median(times.map(([ours]) => ours)), [DUCKDB]: median(times.map(([, theirs]) => theirs)) };
  }

  /** A list of queries goes as one batch. */
  async #draw(draw) {
    const drawn = draw(this.data, this.#random);
    if (Array.isArray(drawn)) return { path: `${DATASET}/batch`, body: { queries: drawn }, queries: drawn };
    const { op, skip, ...body } = drawn;
    const path = `${DATASET}/${op}`;
    if (skip) body.cursor = (await this.service.call('POST', path, { ...body, limit: skip, fields: [] })).next;
    return { path, body, queries: [drawn] };
  }

  /** One request at a time, on a connection that a first request has opened. */
  async #timeOurs(questions) {
    const requests = [post(`${DATASET}/exists`, {}), ...questions.map(({ path, body }) => post(path, body))];
    let started;
    const goOn = () => {
      started ??= performance.now();
      return requests.length > 0;
    };
    await converse(this.service.url, () => requests.shift(), goOn);
    return (performance.now() - started) / questions.length;
  }

  /** Its statements are parsed and planned before the clock starts. */
  async #timeDuck(questions) {
    const statements = [];
    for (const { queries } of questions) {
      statements.push(await Promise.all(queries.map((query) => this.duck.connection.prepare(sqlOf(query)))));
    }
    const results = statements.map(() => []);
    const started = performance.now();
    for (const [i, each] of statements.entries())
      for (const statement of each) results[i].push(await statement.runAndReadAll());
    const millis = (performance.now() - started) / questions.length;
    return { millis, rows: results.map((each) => each.map((result) => result.getRows())) };
  }

  #sort() {
    return this.#run(`CREATE OR REPLACE TABLE t AS FROM uploaded ORDER BY ${this.data.dimensions[0]}`);
  }

  #run(sql) {
    return this.duck.connection.run(sql);
  }
}
