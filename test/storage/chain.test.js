/** The rule that decides between rival writes, without NATS: readers that miss different parts of a stream must still agree. */
import assert from 'node:assert/strict';
import t from 'tap';
import { Chain } from '../../dist/storage/nats/chain.js';
import { seeded } from '../index/seeded.js';

class Reader {
  position = 0;
  /** The id of each version that it took for a winner. */
  winners = new Map();
  garbage = [];
  chain = new Chain({
    accepted: ({ version, id }) => this.winners.set(version, id),
    voided: () => {},
    rebased: (_snapshot, _jumped, garbage) => this.garbage.push(garbage),
  });

  read(stream, most) {
    for (; this.position < stream.length && most > 0; this.position++) {
      if (!stream[this.position]) continue;
      this.chain.take(stream[this.position]);
      most--;
    }
  }
}

/** Writers bid from stale heads and repeat themselves. Trims advance a message at a time, and some never finish. */
function simulate(seed) {
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const stream = [];
  const published = [];
  const trims = [];
  const witness = new Reader();
  const readers = [new Reader(), new Reader()];
  const publish = (header) => {
    published.push(header);
    stream.push({ ...header, seq: stream.length });
    witness.read(stream, 1);
  };
  const shuffled = (list) => list.toSorted(() => random() - 0.5);

  for (let step = 0; step < 300; step++) {
    const { chain } = pick([witness, ...readers]);
    const choice = random();
    if (choice < 0.25) {
      publish({
        kind: 'entry',
        id: `w${step}`,
        parent: chain.headId,
        after: chain.version,
        version: chain.version + pick([1, 1, 3]),
      });
    } else if (choice < 0.3 && published.length > 0) {
      publish(pick(published));
    } else if (choice < 0.36 && chain.version > 0) {
      publish({ kind: 'snapshot', id: chain.headId, version: chain.version, object: { id: `o${step}` } });
    } else if (choice < 0.37) {
      readers.push(new Reader());
    } else if (choice < 0.5) {
      pick(readers).read(stream, pick([1, 2, 20]));
    } else {
      const found = pick([witness, ...readers]).garbage.shift();
      if (found && random() < 0.8) trims.push([...shuffled(found.voids), ...shuffled(found.covered)]);
      const seq = pick(trims.filter(({ length }) => length > 0))?.shift();
      if (seq !== undefined) stream[seq] = undefined;
      for (const { id } of found?.objects ?? []) assert.notEqual(id, witness.chain.base.object.id);
    }
  }
  for (const reader of [...readers, new Reader()]) {
    reader.read(stream, Number.POSITIVE_INFINITY);
    for (const [version, id] of reader.winners) assert.equal(id, witness.winners.get(version), `seed ${seed}`);
    assert.deepEqual([reader.chain.headId, reader.chain.held], [witness.chain.headId, []], `seed ${seed}`);
  }
  return readers.filter(({ winners }) => winners.size < witness.winners.size).length;
}

t.test('every reader takes the same winners, however the log is trimmed under it', async (t) => {
  let jumps = 0;
  for (let seed = 0; seed < Number(process.env.RUNS ?? 500); seed++) jumps += simulate(seed);
  t.ok(jumps > 300, `${jumps} readers had to start from a snapshot`);
});

t.test('a link whose parent is missing, or is not the head, is held and never accepted', async (t) => {
  const link = (id, parent, after) => ({ kind: 'entry', id, parent, after, version: after + 1 });
  for (const stray of [link('c', 'b', 2), link('c', 'other', 1)]) {
    const reader = new Reader();
    reader.read([link('a', '', 0), stray, link('d', 'a', 1)], 3);
    t.same([reader.chain.headId, reader.chain.held.length], ['a', 2]);
  }
});
