/** A fleet as plain maps, one for each version; random writes to it; and selections, each with its meaning. */
import assert from 'node:assert/strict';

const BLANK = { id: null, x: null, y: null, z: null, driver: null, ts: null, seen: null };
const LONG_AGO = '2001-01-01T00:00:00.000Z';
const FAR_AHEAD = '2999-01-01T00:00:00.000Z';
export const SETTINGS = {
  key: 'id',
  dimensions: ['x', 'y', 'z'],
  types: { id: 'string', x: 'number', y: 'number', z: 'number', driver: 'string', ts: 'number', seen: 'date' },
  expiry: { field: 'seen', after: '1h' },
};

const within = (value, low, high) => value !== null && value >= low && value <= high;
export const SELECTIONS = [
  [{}, () => true],
  [{ box: { x: [2, 6], y: [0, 7], z: [3, 9] } }, (p) => within(p.x, 2, 6) && within(p.y, 0, 7) && within(p.z, 3, 9)],
  [{ box: { driver: { in: ['d1', 'd3'] }, x: { ne: 4 } } }, (p) => /d[13]/.test(p.driver) && ![null, 4].includes(p.x)],
  [{ box: { driver: { missing: true } } }, (p) => p.driver === null],
  [{ box: { id: { prefix: 'v1' } } }, (p) => p.id.startsWith('v1')],
  [
    { any: [{ x: [0, 1] }, { y: [1, 2] }, { id: 'v7' }] },
    (p) => within(p.x, 0, 1) || within(p.y, 1, 2) || p.id === 'v7',
  ],
  [
    { within: { type: 'ball', center: { x: 5, y: 5 }, radius: 3 } },
    (p) => p.x !== null && p.y !== null && (p.x - 5) ** 2 + (p.y - 5) ** 2 <= 9,
  ],
];

export class Fleet {
  states = new Map([[1, new Map()]]);
  version = 1;

  constructor(random) {
    this.random = random;
  }

  get points() {
    return this.states.get(this.version);
  }

  matches(version, test) {
    return new Map([...this.states.get(version)].filter(([, point]) => test(point)));
  }

  /** A write: `send(dataset)` makes the request, `after` is what it leaves, and `answer` part of what it must say. */
  next() {
    const { random } = this;
    const after = new Map(this.points);
    const remove = (test) => ({ deleted: [...after].filter(([id, point]) => test(point) && after.delete(id)).length });
    const kind = random.pick(['add', 'add', 'patch', 'patch', 'patch', 'patch', 'one', 'keys', 'where', 'rare']);
    const known = random.pick([...after.keys()]);
    if (kind === 'one' && known) {
      const { id, ...fields } = this.row();
      after.set(known, { ...after.get(known), ...fields });
      return { after, answer: after.get(known), send: (dataset) => dataset.patchPoint(known, fields) };
    }
    if (kind === 'keys') {
      // Deleting one unknown key is no write, so there are always two.
      const keys = ['none', ...this.rows().map(({ id }) => id)];
      return { after, answer: remove(({ id }) => keys.includes(id)), send: (dataset) => dataset.delete({ keys }) };
    }
    if (kind === 'where') {
      const [selection, test] = random.pick(SELECTIONS.slice(1));
      return { after, answer: remove(test), send: (dataset) => dataset.delete(selection) };
    }
    if (kind === 'rare' && random() < 0.4) {
      const structure = random.pick(['scan', 'kd-tree', 'dynamic-kd-tree']);
      return { after, answer: { structure }, send: (dataset) => dataset.rebuild({ structure }) };
    }
    if (kind === 'rare' && known) {
      after.set(known, { ...after.get(known), seen: LONG_AGO });
      return { after, answer: {}, expires: known, send: (dataset) => dataset.patchPoint(known, { seen: LONG_AGO }) };
    }
    return this.upload(kind === 'add' ? 'add' : 'patch', after);
  }

  commit({ after, expires }) {
    this.states.set(++this.version, after);
    if (expires) this.commit({ after: new Map([...after].filter(([id]) => id !== expires)) });
  }

  check({ answer }, given) {
    for (const [name, value] of Object.entries(answer)) assert.deepEqual(given[name], value, name);
  }

  upload(method, after) {
    const rows = this.rows();
    const ifNewer = this.random() < 0.4 && rows.some(({ ts }) => typeof ts === 'number') ? 'ts' : undefined;
    const applied = new Set();
    let skipped = 0;
    for (const row of rows) {
      const stored = after.get(row.id);
      const isNewer = typeof row.ts === 'number' && row.ts > (stored?.ts ?? -Infinity);
      if (ifNewer && stored && !isNewer) skipped++;
      else {
        after.set(row.id, { ...BLANK, ...(method === 'patch' && stored), ...row });
        applied.add(row.id);
      }
    }
    const inserted = after.size - this.points.size;
    const answer = { inserted, updated: applied.size - inserted, skipped: ifNewer && skipped, count: after.size };
    return { after, answer, send: (dataset) => dataset[method](rows, { ifNewer }) };
  }

  /** Few or many, since the two are applied in different ways. Keys may repeat. */
  rows() {
    const { random } = this;
    const absent = random.pick([undefined, 'driver', 'x']);
    return Array.from({ length: random.pick([1, 2, 2, 20, 20, 140, 1030]) }, () =>
      this.row(absent, random() < 0.5 ? 12 : 300),
    );
  }

  row(absent, keys = 1) {
    const { random } = this;
    const [x, y, z, ts] = [10, 10, 10, 20].map(random.int);
    const row = { id: `v${random.int(keys)}`, x, y, z, ts, driver: `d${random.int(5)}`, seen: FAR_AHEAD };
    for (const name of Object.keys(row).slice(1)) {
      if (name === absent || random() < 0.15) delete row[name];
      else if (random() < 0.1) row[name] = null;
    }
    return row;
  }
}
