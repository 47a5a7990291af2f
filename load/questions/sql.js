// A query as SQL on the table `t`, and the check that DuckDB's rows say what Orthant's answer does.
import assert from 'node:assert/strict';

const isDate = (value) => /^\d{4}-.*Z$/.test(value);
const millisOr = (value) => (isDate(value) ? Date.parse(value) : value);

function literal(value) {
  if (typeof value === 'number') return Number.isInteger(value) ? value : `${value}::DOUBLE`;
  return isDate(value) ? `TIMESTAMP '${value.slice(0, -1)}'` : `'${value}'`;
}

function condition([field, range]) {
  if (range.in) return `${field} IN (${range.in.map(literal)})`;
  if (!Array.isArray(range)) return `${field} = ${literal(range)}`;
  return range[1] === null
    ? `${field} >= ${literal(range[0])}`
    : `${field} BETWEEN ${range.map(literal).join(' AND ')}`;
}

function from(box = {}, ...more) {
  return `FROM t WHERE ${[...Object.entries(box), ...more].map(condition).join(' AND ') || 'true'}`;
}

function binOf({ field, min, max, count }) {
  const [low, high] = [min, max].map(millisOr);
  const value = isDate(min) ? `epoch_ms(${field})` : field;
  return `least(floor((${value} - ${low}::DOUBLE) / ${(high - low) / count}::DOUBLE)::INTEGER, ${count - 1})`;
}

const figure = ({ fields: [field], ops: [op] }) => `${{ mean: 'avg' }[op] ?? op}(${field})::DOUBLE`;
const near = (a, b) => assert.ok(Math.abs(a - b) <= 1e-9 * Math.abs(b), `${a}, not ${b}`);
const sameIds = ({ points }, rows) =>
  assert.deepEqual(
    points.map(({ _id }) => _id),
    rows.map(([id]) => Number(id)),
  );

const KINDS = {
  count: {
    sql: ({ box }) => `SELECT count(*) ${from(box)}`,
    check: ({ count }, rows) => assert.equal(count, Number(rows[0][0])),
  },
  aggregate: {
    sql: (query) => `SELECT ${figure(query)} ${from(query.box)}`,
    check: ({ fields }, rows, query) => near(fields[query.fields[0]][query.ops[0]] ?? 0, rows[0][0] ?? 0),
  },
  top: { sql: ({ box, by, k }) => `SELECT * ${from(box)} ORDER BY ${by} DESC, _id LIMIT ${k}`, check: sameIds },
  // Orthant's answer has the number of matches too, which DuckDB is spared.
  report: {
    sql: ({ box, sort, limit, skip = 0 }) =>
      `SELECT * ${from(box)} ORDER BY ${sort}, _id LIMIT ${limit} OFFSET ${skip}`,
    check: sameIds,
  },
  group: {
    sql: (query) =>
      `SELECT ${query.by}, count(*)${query.fields ? `, ${figure(query)}` : ''} ${from(query.box)} ` +
      `GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${query.limit ?? 1000}`,
    check({ groups }, rows, { by, fields, ops }) {
      assert.deepEqual(
        groups.map(({ key, count }) => `${key[by]} ${count}`),
        rows.map(([key, count]) => `${key} ${count}`),
      );
      if (fields) for (const [i, group] of groups.entries()) near(group.fields[fields[0]][ops[0]], rows[i][2]);
    },
  },
  histogram: {
    sql({ box = {}, bins }) {
      const cell = bins.map(binOf).join(` * ${bins.at(-1).count} + `);
      const bounds = bins
        .filter(({ field, min }) => box[field]?.[0] !== min)
        .map(({ field, min, max }) => [field, [min, max]]);
      return `SELECT ${cell}, count(*) ${from(box, ...bounds)} GROUP BY 1`;
    },
    // The SQL finds bins by division, which may put a value that lies right on an edge into the bin beside it.
    check({ counts }, rows) {
      const differences = counts.flat();
      const total = differences.reduce((sum, count) => sum + count);
      for (const [cell, count] of rows) differences[cell] -= Number(count);
      assert.equal(
        differences.reduce((sum, difference) => sum + difference),
        0,
      );
      assert.ok(differences.reduce((sum, difference) => sum + Math.abs(difference), 0) <= 1e-3 * total);
    },
  },
};

export const sqlOf = (query) => KINDS[query.op].sql(query);
export const checkAgainst = (query, answer, rows) => KINDS[query.op].check(answer, rows, query);
