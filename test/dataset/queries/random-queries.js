// Seeded points with fields of every type, full of ties and gaps, and queries of every kind on them.

export const TYPES = {
  id: 'number',
  x: 'number',
  y: 'number',
  z: 'number',
  w: 'number',
  factor: 'number',
  wide: 'number',
  fine: 'number',
  at: 'date',
  tag: 'string',
  flag: 'boolean',
  blank: null,
};

/** In code point order; UTF-16 would put the last two the other way round. */
const TAGS = ['a', 'a\0', 'ab', 'b', 'prefixed-1', 'prefixed-2', 'é', 'ｚ', '😀'];
const HOUR = 3_600_000;
const PLANE = ['x', 'y', 'z', 'w', 'fine'];

const VALUES = {
  id: (random) => random.int(400),
  x: (random) => random.int(41) - 20,
  y: (random) => (random.int(33) - 16) / 4,
  z: (random) => random.int(4),
  w: (random) => random.int(200) - 100,
  factor: (random) => random.pick([0.5, 1, 2, -1]),
  // These take 32-bit codes and floats. Their sums still do not round.
  wide: (random) => random.int(2 ** 20),
  fine: (random) => random.int(2 ** 20) / 2 ** 16,
  at: (random) => (random.int(40) - 20) * 6 * HOUR - random.int(2),
  tag: (random) => random.pick(TAGS),
  flag: (random) => random() < 0.5,
  blank: (random) => random.int(5),
};

export function randomPoints(random, length) {
  const draw = (field) => (field === 'blank' || random() < 0.07 ? null : VALUES[field](random));
  return Array.from({ length }, (_, id) => ({
    ...Object.fromEntries(Object.keys(TYPES).map((field) => [field, draw(field)])),
    id,
  }));
}

export function shuffled(random, list) {
  return list
    .map((item) => [random(), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** Two bounds, the lower first. A date is a number, a moment or a whole day. */
function randomEnds(random, field) {
  const rank = (value) => (field === 'tag' ? TAGS.indexOf(value) : value);
  const ends = [VALUES[field](random), VALUES[field](random)].sort((a, b) => rank(a) - rank(b));
  if (field !== 'at') return ends;
  const iso = (millis) => new Date(millis).toISOString();
  return ends.map((millis) => random.pick([millis, iso(millis), iso(millis).slice(0, 10)]));
}

function randomRange(random, field) {
  const [low, high] = randomEnds(random, field);
  const set = Array.from({ length: random.pick([0, 2, 5, 40]) }, () => randomEnds(random, field)[random.int(2)]);
  return random.pick([
    { in: set },
    { in: set, gte: low },
    { notIn: set },
    { ne: low },
    { missing: true },
    { missing: false },
    { missing: random() < 0.5, lte: high },
    field === 'tag' ? { prefix: random.pick(['a', 'prefixed-', 'é', '']), ne: low } : [low, high],
    [low, high],
    [low, high],
    [low, null],
    [null, high],
    [null, null],
    low,
    { eq: high },
    { gt: low },
    { lt: high },
    { gte: low, lt: high },
    { gt: low, lte: high },
    { gt: low, gte: low, lt: high },
    { wrap: [high, low] },
    { wrap: [high, low] },
    { wrap: [low, high] },
    { wrap: [high, low], gt: low },
  ]);
}

function randomShape(random) {
  const [a, b, c] = shuffled(random, PLANE);
  const place = (fields) => Object.fromEntries(fields.map((field) => [field, VALUES[field](random)]));
  const corner = () => [VALUES[a](random), VALUES[b](random)];
  return random.pick([
    { type: 'ball', center: place([a, b, c].slice(random.int(3))), radius: random.int(30) },
    { type: 'halfspace', normal: place([a, b]), max: random.int(40) - 10 },
    { type: 'polygon', fields: [a, b], vertices: Array.from({ length: 3 + random.int(6) }, corner) },
    { type: 'geo', center: { lat: random.int(20), lon: 3 }, radius: random.int(3e6), fields: { lat: a, lon: b } },
  ]);
}

export function randomSelection(random, dimensions) {
  const chance = (field) =>
    field === 'blank' ? 0.02 : dimensions.includes(field) ? 1 / (dimensions.length + 0.5) : 0.05;
  const randomBox = () => {
    const fields = Object.keys(TYPES).filter((field) => random() < chance(field));
    return Object.fromEntries(fields.map((field) => [field, randomRange(random, field)]));
  };
  return {
    box: randomBox(),
    ...(random() < 0.15 && { any: Array.from({ length: random.int(4) }, randomBox) }),
    ...(random() < 0.25 && { within: randomShape(random) }),
  };
}

export function randomSort(random) {
  const fields = shuffled(random, Object.keys(TYPES)).slice(0, random.pick([0, 0, 1, 2, 3]));
  return fields.map((field) => random.pick(['', '-']) + field);
}

function randomGrouping(random) {
  const entries = ['tag', 'z', 'flag', 'blank', random.pick(['wide', { field: 'wide', width: 1e5 }])];
  entries.push(
    { field: 'y', width: 0.5 },
    { field: 'x', width: 7 },
    { field: 'at', interval: random.pick(['day', 'hour']) },
  );
  const by = shuffled(random, entries).slice(0, random.pick([1, 1, 2, 3]));
  const sortable = ['count', 'w.mean', 'x.median', 'tag.max', ...by.map((entry) => entry.field ?? entry)];
  const sort = shuffled(random, sortable)
    .slice(0, 1 + random.int(2))
    .map((name) => random.pick(['', '-']) + name);
  return { by, sort: random.pick([undefined, sort]), ...(random() < 0.5 && randomAggregate(random)) };
}

function randomBins(random) {
  const field = random.pick([...PLANE, 'x', 'y', 'at', 'wide']);
  const [min, max] = randomEnds(random, field);
  return { field, count: 1 + random.int(9), ...random.pick([{ min, max }, { min, max }, { min }, { max }, {}]) };
}

function randomAggregate(random) {
  return random.pick([
    { fields: ['w', 'x'], ops: ['count', 'sum', 'min', 'max', 'mean'] },
    { fields: ['w'], ops: ['count', 'sum', 'min', 'max', 'mean'] },
    { fields: ['factor', 'flag', 'blank'], ops: ['sum', 'product', 'stddev', 'min'] },
    { fields: ['at', 'y'], ops: ['min', 'max', 'mean', 'stddev'] },
    { fields: ['tag'], ops: ['count', 'min', 'max'] },
    { fields: ['x', 'fine'], ops: ['min', 'max', 'count'] },
    { fields: ['tag', 'wide', 'w'], ops: ['distinct'] },
    { fields: ['w', 'fine', 'at'], ops: ['median', 'p0', 'p12.5', 'p100', 'count'] },
    { fields: ['wide'], ops: ['p75', random.pick(['count', 'sum', 'max'])] },
  ]);
}

function randomOrigin(random) {
  const [a, b] = shuffled(random, PLANE);
  if (random() < 0.25) return { geo: { lat: random.int(20), lon: -2, fields: { lat: a, lon: b } } };
  return { to: Object.fromEntries([a, b].slice(random.int(2)).map((field) => [field, VALUES[field](random)])) };
}

/** One query of each kind, each on its own selection. */
export function randomQueries(random, dimensions) {
  const size = () => random.pick([1, 3, 10, 1000]);
  const by = random() < 0.4 ? random.pick(dimensions) : random.pick(Object.keys(TYPES));
  return [
    { op: 'count' },
    { op: 'exists' },
    { op: 'group', limit: size(), ...randomGrouping(random) },
    { op: 'report', limit: size(), sort: randomSort(random), fields: random() < 0.2 ? undefined : ['tag', 'id'] },
    { op: 'aggregate', ...randomAggregate(random) },
    { op: 'top', by, k: size(), order: random.pick(['asc', 'desc', undefined]), fields: ['id'] },
    { op: 'histogram', bins: Array.from({ length: 1 + random.int(2) }, () => randomBins(random)) },
    { op: 'nearest', ...randomOrigin(random), k: size(), maxDistance: random.pick([undefined, 3]), fields: ['id'] },
  ].map((query) => ({ ...query, ...randomSelection(random, dimensions) }));
}
