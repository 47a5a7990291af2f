// What each query means, by brute force over plain records: dates as milliseconds, null for missing.
import assert from 'node:assert/strict';
import { greatCircle } from '../../../dist/index/geometry/metrics.js';
import { polygon } from '../../../dist/index/geometry/shapes.js';

const DAY = 86_400_000;

function compare(a, b) {
  return typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : Math.sign(a - b);
}

/** Negative, zero or positive as a value is below, at or above a bound; all of a day that is named whole is at it. */
function side(type, value, bound) {
  if (type !== 'date' || typeof bound === 'number') return compare(value, bound);
  return compare(bound.length === 10 ? Math.floor(value / DAY) * DAY : value, Date.parse(bound));
}

function inRange(type, value, range) {
  if (range.missing) return value === null && Object.keys(range).length === 1;
  if (value === null) return false;
  if (Array.isArray(range)) return inRange(type, value, { gte: range[0], lte: range[1] });
  if (typeof range !== 'object') return side(type, value, range) === 0;
  const holds = (bound, ...sides) => bound === undefined || bound === null || sides.includes(side(type, value, bound));
  const equals = (bound) => holds(bound, 0);
  if (range.in?.some(equals) === false || range.notIn?.some(equals) || !holds(range.ne, -1, 1)) return false;
  if (range.prefix !== undefined && !value.startsWith(range.prefix)) return false;
  if (range.wrap) {
    const [low, high] = range.wrap;
    const wraps = side(type, type === 'date' ? new Date(low).getTime() : low, high) > 0;
    const ends = [holds(low, 0, 1), holds(high, -1, 0)];
    if (!(wraps ? ends.some(Boolean) : ends.every(Boolean))) return false;
  }
  return (
    holds(range.eq, 0) && holds(range.gt, 1) && holds(range.gte, 0, 1) && holds(range.lt, -1) && holds(range.lte, -1, 0)
  );
}

function coordinates(point, fields) {
  return fields.some((field) => point[field] === null) ? undefined : fields.map((field) => point[field]);
}

/** NaN for a point that has none. */
function distance(point, { to, geo }) {
  const at = coordinates(point, to ? Object.keys(to) : [geo.fields.lat, geo.fields.lon]);
  if (!at) return Number.NaN;
  if (geo) return greatCircle(geo.lat, geo.lon).distance(at);
  return Math.sqrt(Object.values(to).reduce((sum, value, i) => sum + (at[i] - value) ** 2, 0));
}

function inShape(point, within) {
  if (within.type === 'ball') return distance(point, { to: within.center }) <= within.radius;
  if (within.type === 'geo') return distance(point, { geo: { ...within.center, ...within } }) <= within.radius;
  const at = coordinates(point, within.fields ?? Object.keys(within.normal));
  if (!at) return false;
  if (within.type === 'polygon') return polygon(within.vertices).contains(at);
  return Object.values(within.normal).reduce((sum, value, i) => sum + value * at[i], 0) <= within.max;
}

export function matchesOf(types, points, { box = {}, any = [{}], within }) {
  const holds = (ranges, point) =>
    Object.entries(ranges).every(([field, range]) => inRange(types[field], point[field], range));
  return points.filter(
    (point) => holds(box, point) && any.some((each) => holds(each, point)) && (!within || inShape(point, within)),
  );
}

function shown(type, value) {
  return type === 'date' && value !== null ? new Date(Math.round(value)).toISOString() : value;
}

function project(types, points, fields = Object.keys(types)) {
  return points.map((point) => Object.fromEntries(fields.map((field) => [field, shown(types[field], point[field])])));
}

function figures(type, values, ops) {
  const sorted = values.toSorted(compare);
  const sum = values.reduce((total, value) => total + value, 0);
  const mean = sum / values.length;
  const some = (value) => (values.length > 0 ? value : null);
  const all = {
    count: () => values.length,
    sum: () => sum,
    min: () => shown(type, some(type === 'boolean' ? +sorted[0] : sorted[0])),
    max: () => shown(type, some(type === 'boolean' ? +sorted.at(-1) : sorted.at(-1))),
    mean: () => shown(type, some(mean)),
    stddev: () => some(Math.sqrt(values.reduce((total, value) => total + (value - mean) ** 2, 0) / values.length)),
    product: () => values.reduce((total, value) => total * value, 1) + 0,
    distinct: () => new Set(values).size,
    median: () => percentile(50),
  };
  const percentile = (percent) => {
    const at = (percent * (values.length - 1)) / 100;
    const [low, high] = [+sorted[Math.floor(at)], +sorted[Math.ceil(at)]];
    return shown(type, some(low + (at % 1) * (high - low)));
  };
  return Object.fromEntries(ops.map((op) => [op, all[op] ? all[op]() : percentile(Number(op.slice(1)))]));
}

function checkAggregate(types, hits, query, answer) {
  assert.equal(answer.count, hits.length);
  assert.deepEqual(Object.keys(answer.fields), query.fields);
  for (const field of query.fields) {
    const values = hits.map((point) => point[field]).filter((value) => value !== null);
    const { stddev, ...exact } = figures(types[field], values, query.ops);
    const { stddev: answered, ...rest } = answer.fields[field];
    assert.deepEqual(rest, exact);
    if (answered !== stddev)
      assert.ok(Math.abs(answered - stddev) <= 1e-9 * stddev, `stddev ${answered}, not ${stddev}`);
  }
}

/** Compares by each entry of `sort` in turn, with null last. */
function sorter(sort, valueFor) {
  const byEntry = (entry, items) => {
    const [a, b] = items.map((item) => valueFor(item, entry.replace(/^-/, '')));
    if (a === null || b === null) return (a === null) - (b === null);
    return (entry.startsWith('-') ? -1 : 1) * compare(a, b);
  };
  return (...items) => sort.reduce((order, entry) => order || byEntry(entry, items), 0);
}

export function sorted(points, sort = []) {
  return points.toSorted(sorter(sort, (point, field) => point[field]));
}

function groupKey(point, entry) {
  const value = point[entry.field ?? entry];
  if (value === null || typeof entry === 'string') return value;
  const width = entry.width ?? { hour: DAY / 24, day: DAY }[entry.interval];
  return Math.floor(value / width) * width + 0;
}

function checkGroup(types, hits, query, answer) {
  const names = query.by.map((entry) => entry.field ?? entry);
  const groups = new Map();
  for (const point of hits) {
    const key = query.by.map((entry) => groupKey(point, entry));
    if (!groups.has(JSON.stringify(key))) groups.set(JSON.stringify(key), { key, points: [] });
    groups.get(JSON.stringify(key)).points.push(point);
  }
  const valueFor = ({ key, points }, name) => {
    if (names.includes(name)) return key[names.indexOf(name)];
    if (name === 'count') return points.length;
    const [field, op] = name.split('.');
    return figures(
      types[field],
      points.flatMap((point) => point[field] ?? []),
      [op],
    )[op];
  };
  const first = [...groups.values()]
    .sort(sorter([...(query.sort ?? ['-count']), ...names], valueFor))
    .slice(0, query.limit);
  assert.deepEqual([answer.count, answer.groupCount], [hits.length, groups.size]);
  assert.deepEqual(
    answer.groups.map(({ key, count }) => ({ key, count })),
    first.map(({ key, points }) => ({
      key: Object.fromEntries(names.map((name, i) => [name, shown(types[name], key[i])])),
      count: points.length,
    })),
  );
  for (const [i, group] of answer.groups.entries()) {
    if (query.fields) checkAggregate(types, first[i].points, query, group);
    else assert.equal('fields' in group, false);
  }
}

/** The answer's own edges say where each point belongs. */
function checkHistogram(types, hits, { bins }, answer) {
  const number = (edge) => (typeof edge === 'string' ? Date.parse(edge) : edge);
  const edges = answer.edges.map((list) => list.map(number));
  const binned = hits.filter((point) =>
    bins.every(({ field, min, max }) => inRange(types[field], point[field], [min, max])),
  );
  for (const [axis, { field, min, max, count }] of bins.entries()) {
    assert.equal(edges[axis].length, count + 1);
    assert.deepEqual(edges[axis], edges[axis].toSorted(compare));
    const values = binned.map((point) => +point[field]);
    if (values.length > 0) assert.equal(edges[axis][0], number(min) ?? Math.min(...values));
    if (values.length > 0 && typeof max !== 'string') assert.equal(edges[axis][count], max ?? Math.max(...values));
  }
  const counts = Array(bins.reduce((cells, { count }) => cells * count, 1)).fill(0);
  for (const point of binned) {
    const binOf = ({ field }, axis) => edges[axis].slice(0, -1).findLastIndex((edge) => edge <= point[field]);
    counts[bins.reduce((cell, one, axis) => cell * one.count + binOf(one, axis), 0)]++;
  }
  assert.equal(answer.counts.length, bins[0].count);
  assert.deepEqual(answer.counts.flat(), counts);
}

/** Throws unless the answer is right. A report is to be a first page. */
export function checkAnswer(types, points, query, answer) {
  const hits = matchesOf(types, points, query);
  const firstPoints = (list, count) => project(types, list.slice(0, count), query.fields);
  switch (query.op) {
    case 'count':
      return assert.deepEqual(answer, { count: hits.length });
    case 'exists':
      return assert.deepEqual(answer, { exists: hits.length > 0 });
    case 'report':
      assert.equal(answer.next === null, hits.length <= query.limit);
      return assert.deepEqual(
        [answer.count, answer.points],
        [hits.length, firstPoints(sorted(hits, query.sort), query.limit)],
      );
    case 'group':
      return checkGroup(types, hits, query, answer);
    case 'aggregate':
      return checkAggregate(types, hits, query, answer);
    case 'histogram':
      return checkHistogram(types, hits, query, answer);
    case 'top': {
      const sign = query.order === 'asc' ? 1 : -1;
      const ranked = hits.filter((point) => point[query.by] !== null);
      ranked.sort((a, b) => sign * compare(a[query.by], b[query.by]));
      return assert.deepEqual(answer, { points: firstPoints(ranked, query.k) });
    }
    default: {
      const ranked = hits.filter((point) => distance(point, query) <= (query.maxDistance ?? Infinity));
      ranked.sort((a, b) => distance(a, query) - distance(b, query));
      const distances = ranked.slice(0, query.k).map((point) => distance(point, query));
      assert.equal(answer.next === null, ranked.length <= query.k);
      return assert.deepEqual([answer.points, answer.distances], [firstPoints(ranked, query.k), distances]);
    }
  }
}
