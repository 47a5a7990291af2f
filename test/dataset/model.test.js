// Random writes of every kind, held against a list of plain records, while background work ends or fails at random
// moments. A second dataset replays the same writes from a snapshot and must end the same.
// SEED=n replays a run, STEPS=n lengthens it, and STRUCTURE=name narrows it.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { structures } from '../../dist/index/index.js';
import { seeded } from '../index/seeded.js';
import { tries } from '../long.js';
import { Driver, range, readAll, recordsOf, tableFrom, workerFailure } from './harness.js';
import { checkAnswer, matchesOf } from './queries/oracle.js';
import { randomPoints, randomQueries, randomSelection, shuffled, TYPES } from './queries/random-queries.js';

const SEED = Number(process.env.SEED ?? 1);
const STEPS = Number(process.env.STEPS ?? 24);
/** Left out of the first upload, so that fields and measures arrive late. */
const LATE = ['factor', 'tag'];
const everything = { op: 'report', limit: 100_000 };

class Run {
  /** By key, in upload order. */
  model = new Map();
  version = 0;
  nextId = 0;
  driver = new Driver();
  exports = [];
  log = [];
  failing = false;
  rebuilding = false;

  constructor(structure, seed) {
    this.structure = structure;
    this.random = seeded(seed);
    const timing = seeded(seed + 1);
    this.driver.host.beforeJob = async () => {
      for (let turns = timing.pick([1, 1, 5, 40, 200]); turns > 0; turns--) await nextTurn();
      if (this.failing && timing() < 0.5) throw workerFailure();
    };
  }

  get dataset() {
    return this.driver.dataset;
  }

  get points() {
    return [...this.model.values()];
  }

  randomLayout() {
    const { random, structure } = this;
    const width = Math.min(Math.max(1 + random.int(3), structure.minDimensions), structure.maxDimensions);
    const pool = ['x', 'y', 'z', ...(random() < 0.35 ? ['at', 'tag', 'flag'] : [])];
    return { structure: structure.name, dimensions: shuffled(random, pool).slice(0, width) };
  }

  randomKey() {
    return this.random.int(this.nextId + 1);
  }

  upsertOf(length, kind = 'upsert', settings = {}) {
    const { random } = this;
    const known = random.pick([0, 0.1, 0.5, 1]);
    const records = randomPoints(random, length).map((point) => ({
      ...point,
      id: random() < known ? this.randomKey() : this.nextId++,
    }));
    const dropped = kind === 'upsert' && random() < 0.3 ? random.pick(['x', 'w', 'tag']) : undefined;
    for (const record of records) delete record[dropped];
    return { write: { kind, settings, table: tableFrom(records, TYPES) }, records };
  }

  lightWrite() {
    const { random } = this;
    const length = random.pick([1, 2, 30, 128, 400]);
    if (random() < 0.7) return this.upsertOf(length);
    return { write: { kind: 'delete-keys', keys: range(length, () => this.randomKey()) } };
  }

  /** Changes the model, and returns what the dataset should answer. */
  expect({ write, records }) {
    const { model } = this;
    if (write.kind === 'replace') model.clear();
    const before = model.size;
    const blank = Object.fromEntries(Object.keys(TYPES).map((field) => [field, null]));
    const ids = new Set(records?.map(({ id }) => id));
    for (const record of records ?? []) model.set(record.id, { ...blank, ...record });
    const doomed = write.selection ? matchesOf(TYPES, this.points, write.selection).map(({ id }) => id) : write.keys;
    const deleted = doomed?.filter((id) => model.delete(id)).length ?? 0;
    const inserted = model.size - before + deleted;
    const warned = ids.size < (records?.length ?? 0);
    return { inserted, updated: ids.size - inserted, deleted, count: model.size, version: ++this.version, warned };
  }

  /** Prepares the writes in a row, then applies or discards them all. */
  async perform(...planned) {
    const copies = planned.map(({ write }) => structuredClone(write));
    const prepared = [];
    try {
      prepared.push(...(await this.driver.prepare(...planned.map(({ write }) => write))));
    } catch (error) {
      if (error.code !== 'worker-failed') throw error;
      return;
    }
    await this.finish(planned, prepared, copies);
  }

  async finish(planned, prepared, copies) {
    if (this.random() < 0.2) await this.checkQueries();
    if (this.version > 1 && this.random() < 0.1) {
      for (const each of prepared) each.discard();
      return;
    }
    for (const [i, each] of prepared.entries()) {
      assert.deepEqual(planned[i].write, copies[i], 'a write stays intact until it is applied');
      const { warnings, ...result } = await each.apply();
      const warned = warnings.some((warning) => warning.includes('repeat'));
      assert.deepEqual({ ...result, warned }, this.expect(planned[i]));
      this.log.push(copies[i]);
    }
  }

  async rebuildAmidWrites() {
    const measures = this.random.pick([undefined, undefined, [], ['w'], ['factor', 'x']]);
    const write = { kind: 'rebuild', settings: { ...this.randomLayout(), measures } };
    const preparing = this.driver.prepare(write).catch((error) => assert.equal(error.code, 'worker-failed'));
    this.rebuilding = true;
    for (let steps = this.random.int(4); steps > 0; steps--) await this.step();
    const prepared = await preparing;
    if (this.random() < 0.5) await this.step();
    this.rebuilding = false;
    if (prepared) await this.finish([{ write }], prepared, [write]);
  }

  async openExport() {
    const selection = this.random() < 0.5 ? {} : randomSelection(this.random, this.dataset.schema.dimensions);
    const expected = matchesOf(TYPES, this.points, selection);
    this.exports.push({ reading: await this.dataset.export(selection), expected, version: this.version });
  }

  async checkExport({ reading, expected, version }) {
    assert.equal(reading.version, version);
    const answer = { count: reading.count, points: await readAll(reading), next: null };
    checkAnswer(TYPES, expected, everything, answer);
  }

  async checkQueries() {
    const { points, dataset } = this;
    for (const query of randomQueries(this.random, dataset.schema.dimensions)) {
      const answer = await this.driver.ask(query);
      assert.doesNotThrow(() => checkAnswer(TYPES, points, query, answer), JSON.stringify(query));
    }
    const key = this.randomKey();
    const found = dataset.point(String(key));
    assert.equal(found && recordsOf(found)[0].w, this.model.get(key)?.w);
    const { min, max, missing } = (await dataset.describe()).fields.find(({ name }) => name === 'w');
    const values = points.flatMap(({ w }) => w ?? []).sort((a, b) => a - b);
    assert.deepEqual([min, max, missing], [values[0] ?? null, values.at(-1) ?? null, points.length - values.length]);
  }

  /** Work in progress is covered by its reservations. */
  checkBytes() {
    const { bytes, reachableBytes, host } = this.driver;
    assert.ok(reachableBytes <= bytes + host.reserved + 256, `${reachableBytes} bytes held, ${bytes} counted`);
  }

  step() {
    const { random } = this;
    const size = () => random.pick([300, 1025, 1100, this.model.size < 5000 ? 4200 : 200]);
    const selection = () => ({ box: { [random.pick(['x', 'w'])]: [random.int(30) - 20, null] } });
    const moves = [
      () => this.perform(...range(1 + random.int(12), () => this.lightWrite())),
      () => this.perform(...range(1 + random.int(30), () => this.lightWrite())),
      () => this.perform(this.upsertOf(size())),
      () => this.perform(this.upsertOf(size())),
      () => this.perform({ write: { kind: 'delete-keys', keys: range(size(), () => this.randomKey()) } }),
      () => this.perform({ write: { kind: 'delete-matches', selection: selection() } }),
      () => this.openExport(),
      () =>
        random() < 0.5 ? this.dataset.settled() : this.exports.length > 0 && this.checkExport(this.exports.shift()),
    ];
    if (!this.rebuilding) {
      moves.push(() => this.rebuildAmidWrites());
      if (random() < 0.3) moves.push(() => this.perform(this.upsertOf(size(), 'replace')));
    }
    return random.pick(moves)();
  }

  async start() {
    const first = this.upsertOf(this.random.pick([20, 1500]), 'replace');
    for (const record of first.records) for (const field of LATE) delete record[field];
    const { structure, dimensions } = { ...this.randomLayout(), dimensions: ['x', 'y'] };
    const write = {
      kind: 'upsert',
      settings: { key: 'id', structure, dimensions },
      table: tableFrom(first.records, TYPES),
    };
    const { warnings, ...result } = await this.driver.write(write);
    assert.deepEqual({ ...result, warned: warnings.length > 0 }, this.expect({ write, records: first.records }));
    const second = this.upsertOf(this.random.pick([5, 200]), 'replace');
    second.write.kind = 'upsert';
    await this.driver.write(second.write);
    this.expect(second);
  }

  /** The snapshot is read only now, long after it was opened. */
  async checkReplay(snapshot, from) {
    const replica = await this.driver.restored(snapshot);
    for (const write of this.log.slice(from)) await replica.write(write);
    await replica.dataset.finishLoading();
    const described = async ({ dataset }) => ({ ...(await dataset.describe()), bytes: undefined });
    assert.deepEqual(await described(replica), await described(this.driver));
    assert.deepEqual(replica.dataset.schema, this.dataset.schema);
    const page = { op: 'report', limit: Math.ceil(this.model.size / 2) };
    assert.deepEqual(await replica.ask(page), await this.driver.ask(page));
    replica.dataset.close();
  }

  async run() {
    await this.start();
    let snapshot;
    for (let step = 0; step < STEPS; step++) {
      if (step === STEPS >> 1) snapshot = [this.dataset.snapshot(), this.log.length];
      this.failing = this.random() < 0.15;
      await this.step();
      this.checkBytes();
      if (this.random() < 0.6) await this.checkQueries();
    }
    this.failing = false;
    checkAnswer(TYPES, this.points, everything, await this.driver.ask(everything));
    for (const open of this.exports) await this.checkExport(open);
    await this.checkReplay(...snapshot);
    await this.dataset.settled();
    await this.checkQueries();
    this.dataset.close();
    const { reserved, warnings } = this.driver.host;
    assert.equal(reserved, 0);
    for (const { error } of warnings) assert.equal(error.code, 'worker-failed', error.stack);
  }
}

t.setTimeout(20_000 * STEPS);
for (const [i, structure] of structures.entries()) {
  if (!tries(structure)) continue;
  t.test(`${structure.name} follows the model (SEED=${SEED})`, () => new Run(structure, 1000 * SEED + 2 * i).run());
}
