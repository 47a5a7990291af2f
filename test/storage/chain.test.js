/** The rule that decides between rival writes, without NATS: readers that miss different parts of a stream must still agree. */
import assert from 'node:assert/strict';
import t from 'tap';
import { Chain } from '../../dist/storage/nats/chain.js';
import { ReadPosition } from '../../dist/storage/nats/read-position.js';
import { seeded } from '../index/seeded.js';

/** One order of messages and of removals. A server has every message, and a first part of the removals. */
class Stream {
  /** By sequence number, from 1. */
  messages = [undefined];
  /** The place of each removed message in the order of removals. */
  removals = new Map();

  get end() {
    return this.messages.length - 1;
  }
}

class Reader {
  position = new ReadPosition();
  /** The consumer: the next sequence number, and the removals that its server has applied. */
  next = 1;
  applied = 0;
  serversLeft = 0;
  /** The id of each version that it took for a winner. */
  winners = new Map();
  garbage = [];
  chain = new Chain({
    accepted: ({ version, id }) => this.winners.set(version, id),
    voided: () => {},
    rebased: (_snapshot, _jumped, garbage) => this.garbage.push(garbage),
  });

  moveTo(applied, careful = true) {
    this.applied = applied;
    this.next = careful ? this.position.resumeFrom : this.position.seq + 1;
  }

  read({ messages, removals }, most) {
    for (; this.next < messages.length && most > 0; this.next++) {
      if (removals.get(this.next) < this.applied) continue;
      const verdict = this.position.take(this.next);
      if (verdict === 'server-lags') return void this.serversLeft++;
      if (verdict === 'repeat') continue;
      if (messages[this.next].kind) this.chain.take(messages[this.next]);
      most--;
    }
  }
}

/**
 * Writers bid from stale heads and repeat themselves. Trims advance a message at a time, and some never finish.
 * Readers move between servers that lag on removals; with `careful` off, they simply go on from where they were.
 */
function simulate(seed, careful = true) {
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const stream = new Stream();
  const trims = [];
  const witness = new Reader();
  const readers = [new Reader(), new Reader()];
  const publish = (header) => {
    stream.messages.push({ ...header, seq: stream.end + 1 });
    if (random() < 0.5) stream.messages.push({}); // Another dataset's.
    witness.read(stream, 2);
  };
  const shuffled = (list) => list.toSorted(() => random() - 0.5);

  for (let step = 0; step < 400; step++) {
    const { chain } = pick([witness, ...readers]);
    const reader = pick(readers);
    const choice = random();
    if (choice < 0.2) {
      const { headId: parent, version: after } = chain;
      publish({ kind: 'entry', id: `w${step}`, parent, after, version: after + pick([1, 1, 3]) });
    } else if (choice < 0.23 && stream.end > 0) {
      publish(pick(stream.messages.slice(1)));
    } else if (choice < 0.28 && chain.version > 0) {
      publish({ kind: 'snapshot', id: chain.headId, version: chain.version, object: { id: `o${step}` } });
    } else if (choice < 0.29) {
      readers.push(new Reader());
    } else if (choice < 0.34) {
      reader.moveTo(Math.floor(random() * stream.removals.size), careful);
    } else if (choice < 0.37) {
      reader.position.sawEnd(reader.position.seq, stream.end);
    } else if (choice < 0.55) {
      const left = reader.serversLeft;
      if (random() < 0.5) reader.applied = stream.removals.size;
      reader.read(stream, pick([1, 1, 2, 20]));
      if (reader.serversLeft > left) reader.moveTo(stream.removals.size);
    } else {
      const found = pick([witness, ...readers]).garbage.shift();
      if (found && random() < 0.8) trims.push([...shuffled(found.voids), ...shuffled(found.covered)]);
      const seq = pick(trims.filter(({ length }) => length > 0))?.shift();
      if (seq !== undefined && !stream.removals.has(seq)) stream.removals.set(seq, stream.removals.size);
      for (const { id } of found?.objects ?? []) assert.notEqual(id, witness.chain.base.object.id);
    }
  }
  for (const reader of [...readers, new Reader()]) {
    reader.moveTo(stream.removals.size);
    reader.read(stream, Number.POSITIVE_INFINITY);
    for (const [version, id] of reader.winners)
      assert.equal(id, witness.winners.get(version), `seed ${seed}: a loser won`);
    assert.deepEqual([reader.chain.headId, reader.chain.held], [witness.chain.headId, []], `seed ${seed}`);
  }
  return readers.filter(({ winners }) => winners.size < witness.winners.size).length;
}

const RUNS = Number(process.env.RUNS ?? 500);

t.test('every reader takes the same winners, however the log is trimmed and wherever it reads', async (t) => {
  let jumps = 0;
  for (let seed = 0; seed < RUNS; seed++) jumps += simulate(seed);
  t.ok(jumps > 300, `${jumps} readers had to start from a snapshot`);
});

t.test('the simulation does catch a reader that trusts a lagging server', async (t) => {
  t.throws(() => {
    for (let seed = 0; seed < RUNS; seed++) simulate(seed, false);
  }, /a loser won/);
});

t.test('a new consumer starts at a gap only until the log has been read as far as it then reached', async (t) => {
  const position = new ReadPosition();
  for (const seq of [1, 4, 5]) position.take(seq);
  position.sawEnd(5, 7);
  t.same([position.resumeFrom, position.take(3), position.take(4)], [2, 'server-lags', 'repeat']);
  for (const seq of [6, 7]) position.take(seq);
  position.sawEnd(7, 9);
  t.equal(position.resumeFrom, 7);
});

t.test('a link whose parent is missing, or is not the head, is held and never accepted', async (t) => {
  const link = (id, parent, after) => ({ kind: 'entry', id, parent, after, version: after + 1 });
  for (const stray of [link('c', 'b', 2), link('c', 'other', 1)]) {
    const reader = new Reader();
    for (const each of [link('a', '', 0), stray, link('d', 'a', 1)]) reader.chain.take(each);
    t.same([reader.chain.headId, reader.chain.held.length], ['a', 2]);
  }
});
