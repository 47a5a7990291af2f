// One dataset in a default server and in DuckDB, and the time that each takes over the same questions.
import assert from 'node:assert/strict';
import { seeded } from '../lib/data.js';
import { mediansOf, orderOf } from '../lib/timing.js';
import { post, timeRequests } from '../service/rates.js';
import { DATASET } from '../service/service.js';
import { checkAgainst } from './sql.js';
import { TABLES, Tables } from './tables.js';

const ROUNDS = 5;
const REPLACEMENTS = 3;
const QUESTIONS_A_ROUND = 12;
const WARM_UP = { rounds: 12, millis: 400 };
/** Longer than the pause in writes that the service takes for their end. */
const SETTLE_MILLIS = 800;

export class Contest {
  #random = seeded(5);

  static async open(stage, data) {
    const [service, file] = [await stage.orthant(), data.file(stage)];
    await service.call('PUT', `${DATASET}/points?dimensions=${data.dimensions}`, { file });
    return Object.assign(new Contest(), { stage, data, service, tables: await Tables.open(stage, data, file) });
  }

  /** Asks questions of each kind until the compiler has settled and any secondary index has been earned and built. */
  async warmUp(kinds) {
    for (const kind of Object.values(kinds)) {
      const until = performance.now() + WARM_UP.millis;
      for (let i = 0; i < WARM_UP.rounds && performance.now() < until; i++)
        await this.#timeOurs(await this.#draw(kind));
    }
    await this.service.idle(300);
  }

  /** Milliseconds a question, for each side: the median of some rounds of new questions. */
  async race(kind) {
    const rounds = [];
    while (rounds.length < ROUNDS) {
      const questions = await this.#draw(kind);
      const turns = {};
      for (const side of orderOf(['orthant', ...TABLES], rounds.length)) {
        if (side !== 'orthant') await this.service.idle();
        turns[side] = await (side === 'orthant' ? this.#timeOurs(questions) : this.#timeDuck(side, questions));
      }
      rounds.push(compare(questions, turns));
    }
    return mediansOf(rounds);
  }

  /**
   * As `race`, by kind, with a tenth of the points replaced before each round. Orthant answers all kinds at once, before
   * it has merged its segments. DuckDB has its tables sorted anew, and waits until that merge has left it the cores.
   */
  async raceAfterReplacing(kinds) {
    const names = Object.keys(kinds);
    const rounds = Object.fromEntries(names.map((name) => [name, []]));
    for (let round = 0; round < REPLACEMENTS; round++) {
      await this.warmUp(kinds);
      const [questions, turns] = [{}, {}];
      for (const name of names) questions[name] = await this.#draw(kinds[name]);
      await this.#replaceTenth(5 + round);
      for (const name of orderOf(names, 3 * round)) turns[name] = { orthant: await this.#timeOurs(questions[name]) };
      await this.service.idle(SETTLE_MILLIS);
      for (const name of names) {
        for (const table of orderOf(TABLES, round)) turns[name][table] = await this.#timeDuck(table, questions[name]);
        rounds[name].push(compare(questions[name], turns[name]));
      }
    }
    return Object.fromEntries(names.map((name) => [name, mediansOf(rounds[name])]));
  }

  async #replaceTenth(digit) {
    const file = this.stage.newPath('tenth.parquet');
    await this.tables.replaceTenth(digit, file);
    const { inserted, updated, count } = await this.service.call('POST', `${DATASET}/points`, { file });
    assert.deepEqual({ inserted, updated }, { inserted: 0, updated: count / 10 });
  }

  /** A round's questions, each a `request` and the `queries` in it. A list of queries goes as one batch. */
  async #draw(kind) {
    const questions = [];
    while (questions.length < QUESTIONS_A_ROUND) {
      const drawn = kind(this.data, this.#random);
      if (Array.isArray(drawn)) {
        questions.push({ request: post(`${DATASET}/batch`, { queries: drawn }), queries: drawn });
        continue;
      }
      const { op, skip, ...body } = drawn;
      const before = skip && (await this.service.call('POST', `${DATASET}/${op}`, { ...body, limit: skip }));
      if (before && !before.next) continue;
      const request = post(`${DATASET}/${op}`, { ...body, cursor: before?.next });
      questions.push({ request, queries: [{ ...drawn, after: before?.points.at(-1) }] });
    }
    return questions;
  }

  async #timeOurs(questions) {
    const { millis, answers } = await timeRequests(
      this.service.url,
      questions.map(({ request }) => request),
    );
    return { millis, answers: answers.flatMap((answer) => answer.results ?? answer) };
  }

  #timeDuck(table, questions) {
    return this.tables.time(
      table,
      questions.flatMap(({ queries }) => queries),
    );
  }
}

/** Holds the very answers that were timed against one another. Returns milliseconds a question, by side. */
function compare(questions, turns) {
  for (const [i, query] of questions.flatMap(({ queries }) => queries).entries()) {
    for (const table of TABLES) {
      try {
        checkAgainst(query, turns.orthant.answers[i], turns[table].rows[i]);
      } catch (cause) {
        throw new Error(`Orthant and ${table} disagree on ${JSON.stringify(query)}`, { cause });
      }
    }
  }
  return Object.fromEntries(['orthant', ...TABLES].map((side) => [side, turns[side].millis / questions.length]));
}
