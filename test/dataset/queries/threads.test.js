// Work that is divided among threads gives the answers of one thread. Here the threads take turns on this one, on
// structured clones; test/http/threads.test.js has real ones. SEED=n replays a run.
import assert from 'node:assert/strict';
import t from 'tap';
import { Seat } from '../../../dist/dataset/engine/division.js';
import { Read } from '../../../dist/dataset/engine/read.js';
import { DEFAULT_TUNING } from '../../../dist/dataset/engine/work.js';
import { answerQuery } from '../../../dist/dataset/queries/answer.js';
import { answerBatch } from '../../../dist/dataset/queries/batch.js';
import { Responder } from '../../../dist/dataset/queries/responder.js';
import { threadJobs } from '../../../dist/dataset/queries/thread-jobs.js';
import { Reader } from '../../../dist/dataset/reader.js';
import { giveUp, runSliced, runToEnd } from '../../../dist/dataset/steps.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { Problem } from '../../../dist/problem.js';
import { seeded } from '../../index/seeded.js';
import { randomPoints, randomQueries, shuffled, TYPES } from './random-queries.js';
import { ask, askAll, makeView, plain, readOf } from './views.js';

const SEED = Number(process.env.SEED ?? 1);
const TUNING = { ...DEFAULT_TUNING, stepWork: 200, indexAllowance: 60, leastDivided: 1000, leastDividedSteps: 8 };

/** After each step of the main thread, each of them takes up to `pace` steps. */
class Threads {
  open = new Set();
  jobs = [];

  constructor(size, pace) {
    Object.assign(this, { size, pace });
  }

  get free() {
    return this.size - this.open.size;
  }

  run(job, input) {
    this.jobs.push(job);
    this.input = input;
    const steps = threadJobs[job](structuredClone(input), TUNING);
    return new Promise((resolve, reject) => this.open.add({ steps, resolve, reject }));
  }

  step() {
    for (const job of this.open) {
      for (let left = this.pace(); left > 0 && this.open.has(job); left--) {
        const { done, value } = job.steps.next();
        if (done && this.open.delete(job)) job.resolve(structuredClone(value));
      }
    }
  }

  read(view, caller, limits = DEFAULT_LIMITS) {
    return Object.assign(new Read(view, limits, caller, TUNING), { threads: this });
  }

  async finish(steps, atPause = () => {}) {
    for (;;) {
      const { done, value } = steps.next();
      if (done) return value;
      atPause();
      this.step();
      if (value) await new Promise(setImmediate);
    }
  }
}

async function randomView(random, length, structure = 'kd-tree') {
  const dimensions = shuffled(random, ['x', 'y', 'z', 'fine', 'at', 'tag']).slice(0, 3);
  const rows = randomPoints(random, length);
  const deleted = rows.map(() => random() < 0.05);
  const view = await makeView(TYPES, rows, {
    structure,
    dimensions,
    homeOf: (row) => (row < 20 ? 'buffer' : random.pick([0, 0, 0, 0, 1, 1, 2])),
    isDeleted: (row) => deleted[row],
    wavelets: ['w', 'at'].filter(() => random() < 0.5),
  });
  return { view, dimensions };
}

t.test('random queries, alone and in batches', async (t) => {
  const random = seeded(SEED);
  // How often it is drawn from depends on the clock, so the points and queries have a generator of their own.
  const pacing = seeded(SEED + 1);
  const jobs = [];
  for (const structure of ['kd-tree', 'scan', 'range-tree', 'kd-tree']) {
    const { view, dimensions } = await randomView(random, 5000, structure);
    const queries = [0, 1, 2, 3, 4, 5].flatMap(() => randomQueries(random, dimensions));
    queries.push({ op: 'count', box: Object.fromEntries(dimensions.map((name) => [name, { missing: false }])) });
    queries.push(...queries.slice(0, 12));
    const expected = askAll(view, queries);
    const threads = new Threads(1 + random.int(3), () => pacing.int(4));
    for (const [i, query] of queries.entries()) {
      const answer = plain(await threads.finish(answerQuery(threads.read(view), query)));
      assert.deepEqual(answer, expected[i], `SEED=${SEED} ${structure} ${JSON.stringify(query)}`);
    }
    assert.deepEqual((await threads.finish(answerBatch(threads.read(view), queries))).map(plain), expected);
    jobs.push(...threads.jobs);
  }
  t.ok(jobs.filter((job) => job === 'search').length > 40);
  t.ok(jobs.includes('batch'));
});

const random = seeded(SEED);
const rows = randomPoints(random, 6000);
const view = await makeView(TYPES, rows, { dimensions: ['x', 'y'] });
const heavy = { op: 'group', by: ['wide'], limit: 5, explain: true };
const counts = Array.from({ length: 100 }, (_, i) => ({ op: 'count', box: { w: [i - 100, 80] }, explain: true }));
const isDivided = ({ explain }) => explain.used.includes('threads');
const bare = ({ explain, ...answer }) => answer;

t.test('what a structure leaves untested is divided too', async (t) => {
  const scanned = await makeView(TYPES, rows, { dimensions: ['x', 'y'], structure: 'scan' });
  const query = { op: 'aggregate', box: { x: [-15, 15] }, fields: ['w'], explain: true };
  const threads = new Threads(1, () => 2);
  const answer = await threads.finish(answerQuery(threads.read(scanned), query));
  t.ok(isDivided(answer) && answer.explain.used.includes('index'));
  t.strictSame(bare(answer), bare(ask(scanned, query)));
});

t.test('a quick query stays where it is', async (t) => {
  const threads = new Threads(1, () => 1);
  await threads.finish(answerQuery(threads.read(view), { op: 'count', box: { x: [0, 0], y: [0, 0], w: [0, 9] } }));
  t.strictSame(threads.jobs, []);
});

t.test('a thread that does not start is not waited for', async (t) => {
  const threads = new Threads(1, () => 0);
  const answer = await threads.finish(answerQuery(threads.read(view), heavy));
  t.strictSame([threads.jobs, isDivided(answer), bare(answer)], [['search'], false, bare(ask(view, heavy))]);
});

t.test('a thread that dies at its work fails the query', async (t) => {
  const threads = new Threads(1, () => 1);
  let pauses = 0;
  const kill = () => {
    const [job] = threads.open;
    if (job && ++pauses === 5 && threads.open.delete(job)) job.reject(new Problem('worker-failed', 'It died.'));
  };
  await t.rejects(threads.finish(answerQuery(threads.read(view), heavy), kill), { code: 'worker-failed' });
  t.ok(isDivided(await threads.finish(answerQuery(threads.read(view), heavy))));
});

t.test('threads stop at their next pause once the query is given up', async (t) => {
  for (const stepsOf of [(read) => answerQuery(read, heavy), (read) => answerBatch(read, counts)]) {
    const threads = new Threads(2, () => 1);
    const steps = stepsOf(threads.read(view));
    while (threads.open.size === 0) steps.next();
    threads.step();
    threads.step();
    t.ok(threads.open.size > 0);
    t.throws(() => giveUp(steps, new Error('left')), /left/);
    threads.step();
    t.equal(threads.open.size, 0);
  }
});

t.test('what threads hold counts against the caller', async (t) => {
  const reports = counts.map(({ box }) => ({ op: 'report', box, limit: 500 }));
  const threads = new Threads(1, () => 1e6);
  const held = [];
  const read = threads.read(view, { hold: (bytes) => held.push(bytes - read.answerBytes) });
  await threads.finish(answerBatch(read, reports));
  t.ok(Math.max(...held) > read.answerBytes / 2);
});

t.test('a batch fails at its first bad query, whichever thread meets it', async (t) => {
  const threads = new Threads(2, () => 50);
  const answers = await threads.finish(answerBatch(threads.read(view), counts));
  t.ok(answers.filter(isDivided).length > 70);
  const bad = counts.map((query, at) => (at === 60 || at === 90 ? { op: 'count', box: { nothing: 1 } } : query));
  await t.rejects(threads.finish(answerBatch(threads.read(view), bad)), /^queries\[60\]: /);
});

t.test('a peer can send what it has divided', async (t) => {
  const threads = new Threads(1, () => 2);
  const responder = new Responder(threads.read(view));
  const ask = async (request) => structuredClone(await threads.finish(responder.respond(request)));
  const asking = new Read({ ...view, count: 0, segments: [] }, DEFAULT_LIMITS, { peers: [{ ask }] });
  const query = { op: 'aggregate', box: { w: [-50, 50] }, fields: ['w'], explain: true };
  const answer = await runSliced(answerQuery(asking, query));
  t.ok(isDivided(answer));
  t.strictSame(bare(answer), bare(runToEnd(answerQuery(readOf(view), query))));
});

/** Runs a batch as a dataset does, up to where it waits for a thread that has stopped in the middle of a morsel. */
function waitForThread(caller, limits) {
  const threads = new Threads(1, () => 1);
  const read = threads.read(view, caller, limits);
  const steps = answerBatch(read, counts);
  while (threads.open.size === 0) steps.next();
  threads.step();
  while (!steps.next().value);
  return { threads, answers: new Reader({ pin: () => () => {} }).run(read, steps, 'query') };
}

t.test('a read that waits for a thread', async (t) => {
  await t.rejects(waitForThread({}, { ...DEFAULT_LIMITS, queryMillis: 50 }).answers, { code: 'query-timeout' });

  const client = new AbortController();
  const left = waitForThread({ signal: client.signal });
  setTimeout(() => client.abort(new Error('left')), 50);
  await t.rejects(left.answers, /left/);
  left.threads.step();
  t.equal(left.threads.open.size, 0);

  const hold = (bytes) => assert.ok(bytes < 2 ** 30, 'no room');
  const greedy = waitForThread({ hold });
  setTimeout(() => new Seat(greedy.threads.input).read.holdScratch(2 ** 30), 50);
  await t.rejects(greedy.answers, /no room/);
});

t.test('a thread goes on sharing searches, though it takes morsels backwards', async (t) => {
  const queries = Array.from({ length: 700 }, (_, at) => ({
    ...counts[0],
    box: { w: [-100 - Math.floor(at / 7), 80] },
  }));
  const threads = new Threads(1, () => 1e6);
  const answers = await threads.finish(
    answerBatch(
      threads.read(view),
      queries.map((query) => ({ ...query, op: 'aggregate', fields: ['w'] })),
    ),
  );
  const last = answers.filter(isDivided).slice(0, 70);
  t.ok(last.filter(({ explain }) => explain.used.includes('shared-selection')).length > 35);
});
