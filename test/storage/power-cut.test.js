/**
 * Runs one script of writes on a disk that fails at each step in turn, and cuts the power all along.
 * A dataset must come back as last acknowledged, or as left by a write that is under way or whose outcome was unknown.
 */
import assert from 'node:assert/strict';
import { setImmediate, setTimeout } from 'node:timers/promises';
import t from 'tap';
import { LocalStore } from '../../dist/storage/local/local-store.js';
import { seeded } from '../index/seeded.js';
import { LONG } from '../long.js';
import { entry, loaded, payload, silent, stream } from './follower.js';
import { diskError, UnreliableDisk } from './unreliable-disk.js';

const NAMES = ['a', 'b'];
const SCRIPT = [
  ...[
    'append a',
    'append a',
    'refuse a',
    'refuse b',
    'ahead b',
    'snapshot a',
    'ahead a',
    'drop b',
    'append a',
    'append b',
  ],
  ...['snapshot b', 'drop a', 'append a', 'append b', 'drop b', 'drop b', 'append a'],
].map((line) => line.split(' '));

const open = (disk) => loaded(new LocalStore(disk, '/', silent, async () => {}));

class Run {
  disk = new UnreliableDisk();
  /** What the caller believes each dataset holds. */
  held = new Map(NAMES.map((name) => [name, []]));
  allowed = new Map(NAMES.map((name) => [name, ['']]));
  /** Images that are checked afterwards, with what each may hold. */
  cuts = [];
  codes = new Set();
  steps = 0;
  labels = 0;

  constructor(seed) {
    this.random = seeded(seed);
  }

  cutPower() {
    this.cuts.push([this.disk.afterPowerCut(this.random), structuredClone(this.allowed)]);
  }

  /** `fault(step)` may throw. A process that it marks as `killed` is replaced, with the page cache intact. */
  async play(fault, cutsPerStep) {
    this.store = (await open(this.disk)).store;
    this.disk.before = () => {
      if (this.random() < cutsPerStep) for (let i = 0; i < cutsPerStep; i++) this.cutPower();
      if (this.killed) throw diskError('EIO');
      fault(this.steps++, this);
    };
    for (const [action, name] of SCRIPT) {
      await this[action](name);
      this.cutPower();
      if (this.killed) await this.restart();
    }
    for (const [disk, allowed] of this.cuts) check(await open(disk), allowed);
    return this;
  }

  async restart() {
    this.killed = false;
    const { store, keeper } = await open(this.disk);
    check({ keeper }, this.allowed);
    this.store = store;
    for (const name of NAMES) this.held.set(name, keeper.labels(name));
  }

  async change(name, labels, write) {
    const before = this.allowed.get(name);
    this.allowed.set(name, [...before, labels.join()]);
    try {
      await write();
      this.held.set(name, labels);
      this.allowed.set(name, [labels.join()]);
    } catch (error) {
      assert.match(error.code, /^(disk-full|storage-unavailable|outcome-unknown)$/, error);
      this.codes.add(error.code);
      if (error.code !== 'outcome-unknown' && !this.killed) this.allowed.set(name, before);
    }
  }

  append(name, write = (next) => this.store.append(name, next)) {
    const labels = [...this.held.get(name), `w${this.labels++}`];
    // Sizes fall, so that a write does not simply cover what a failed one left.
    const next = entry(labels.length, labels.at(-1), 900 - 50 * this.labels);
    // A file's format is raised on the way, beside a snapshot.
    if (labels.length % 3 === 0) next.payload.format = 2;
    return this.change(name, labels, () => write(next));
  }

  ahead(name) {
    return this.append(name, (next) => this.store.appendAhead(name, next, setImmediate()));
  }

  /** An entry that is written ahead and never becomes ready must not come back, whenever the power is cut. */
  async refuse(name) {
    const next = entry(this.held.get(name).length + 1, 'refused', 2 ** 20);
    const ready = setTimeout(1).then(() => Promise.reject(new Error('The build failed')));
    await Promise.all([assert.rejects(this.store.appendAhead(name, next, ready)), assert.rejects(ready)]);
  }

  async drop(name) {
    const { length } = this.held.get(name);
    if (length > 0) await this.change(name, [], () => this.store.drop(name, length));
  }

  async snapshot(name) {
    const labels = this.held.get(name);
    const payloads = async function* (run) {
      yield* stream(labels.map((label) => payload(label)));
      await run.append(name);
    };
    await this.store
      .snapshot(name, labels.length, payloads(this))
      .catch((error) => assert.ok(error.status >= 503, error));
  }
}

function check({ keeper }, allowed) {
  assert.deepEqual([...keeper.problems.values()], []);
  for (const name of NAMES) {
    const found = keeper.labels(name).join();
    assert.ok(
      allowed.get(name).includes(found),
      `${name} holds "${found}", not one of ${JSON.stringify(allowed.get(name))}`,
    );
  }
}

const { steps, cuts, codes } = await new Run(1).play(() => {}, 12);
t.ok(steps > 60 && cuts.length > 12 * steps && codes.size === 0, `the power is cut at each of ${steps} steps`);

Error.stackTraceLimit = 0; // Stacks for the thousands of injected errors would take most of the time.

/** The short run tries every fifth. */
async function atEveryStep(makeFault) {
  const codes = new Set();
  for (let first = 0; first < steps; first += LONG ? 1 : 5) {
    const run = await new Run(first).play(makeFault(first), 0.1).catch((error) => {
      throw new Error(`With the fault at step ${first}: ${error.message}`, { cause: error });
    });
    for (const code of run.codes) codes.add(code);
  }
  return [...codes].sort();
}

const failing = (code, count) => (first) => (step) => {
  if (step >= first && step < first + count) throw diskError(code);
};

t.test('one step fails: the write is undone and refused', async (t) => {
  t.same(await atEveryStep(failing('EIO', 1)), ['storage-unavailable']);
});

t.test('the undoing fails too: only then is the outcome unknown', async (t) => {
  for (const count of [2, 5])
    t.same(await atEveryStep(failing('EIO', count)), ['outcome-unknown', 'storage-unavailable']);
});

t.test('the process is killed, and the power is cut under the next one', async (t) => {
  const killing = (first) => (step, run) => {
    run.killed = step === first;
    if (run.killed) throw diskError('EIO');
  };
  await t.resolves(atEveryStep(killing));
});

t.test('a full disk refuses writes and snapshots, keeps the log clean, and lets a drop through', async (t) => {
  const disk = new UnreliableDisk();
  const { store } = await open(disk);
  for (const name of NAMES) await store.append(name, entry(1));
  const { bytes } = disk.find('/dataset-a/data.orthant');
  let writes = 0;
  disk.before = (step) => {
    if (step === 'rename' || (step === 'write' && writes++ % 2 === 1)) throw diskError('ENOSPC');
  };
  const full = { code: 'disk-full', message: /is full, so nothing was changed/ };
  await t.rejects(store.append('a', entry(2)), full);
  await t.rejects(store.append('c', entry(1)), full);
  await t.rejects(store.snapshot('a', 1, stream([payload('v1')])), full);
  t.same(disk.find('/dataset-a/data.orthant').bytes, bytes);
  t.equal(await store.drop('b', 1), 'stored');
  t.same(await disk.list('/'), ['dataset-a']);
  disk.before = () => {};
  await store.append('a', entry(2));
  t.same((await open(disk.afterPowerCut(() => 0))).keeper.labels('a'), ['v1', 'v2']);
});

t.test('a small append is one write to an open file, and few files stay open', async (t) => {
  const disk = new UnreliableDisk();
  const { store } = await open(disk);
  for (let i = 0; i < 300; i++) for (const version of [1, 2]) await store.append(`d${i}`, entry(version));
  t.ok(disk.openFiles <= 64);
  const steps = [];
  disk.before = (step) => steps.push(step);
  await store.append('d299', entry(3));
  t.same(steps, ['write', 'write', 'sync'], 'the three moments of one synced write');
  await store.append('d0', entry(3));
  await store.close();
  t.equal(disk.openFiles, 0);
});
