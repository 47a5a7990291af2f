// A query as SQL, and the check that DuckDB's rows say what Orthant's answer does.
// A table is its `name`, and the fields that it holds as `enums`, each of the type FIELD_enum.
import assert from 'node:assert/strict';

const isDate = (value) => /^\d{4}-.*Z$/.test(value);
const millisOr = (value) => (isDate(value) ? Date.parse(value) : value);
/** In quotes, or it would be read as a decimal and rounded twice. */
const double = (value) => `'${value}'::DOUBLE`;

/** Of the field's own type, so that DuckDB does not convert the column instead. */
function literal(value, field, { enums }) {
  if (typeof value === 'number') return Number.isInteger(value) ? value : double(value);
  if (isDate(value)) return `TIMESTAMP '${value.slice(0, -1)}'`;
  return enums.includes(field) ? `'${value}'::${field}_enum` : `'${value}'`;
}

function condition([field, range], table) {
  const write = (value) => literal(value, field, table);
  if (range.in) return `${field} IN (${range.in.map(write)})`;
  if (!Array.isArray(range)) return `${field} = ${write(range)}`;
  return range[1] === null ? `${field} >= ${write(range[0])}` : `${field} BETWEEN ${range.map(write).join(' AND ')}`;
}

function from(table, box = {}, ...more) {
  const conditions = [...Object.entries(box), ...more].map((entry) => condition(entry, table));
  return `FROM ${table.name} WHERE ${conditions.join(' AND ') || 'true'}`;
}

function binOf({ field, min, max, count }) {
  const [low, high] = [min, max].map(millisOr);
  const value = isDate(min) ? `epoch_ms(${field})` : field;
  return `least(floor((${value} - ${double(low)}) / ${double((high - low) / count)})::INTEGER, ${count - 1})`;
}

const figure = ({ fields: [field], ops: [op] }) => `${{ mean: 'avg' }[op] ?? op}(${field})::DOUBLE`;
const near = (a, b) => assert.ok(a === b || Math.abs(a - b) < 1e-9 * Math.abs(b), `${a}, not ${b}`);
const sameIds = ({ points }, rows) =>
  assert.deepEqual(
    points.map(({ _id }) => _id),
    rows.map(([id]) => Number(id)),
  );

const KINDS = {
  count: {
    sql: ({ box }, table) => `SELECT count(*) ${from(table, box)}`,
    check: ({ count }, rows) => assert.equal(count, Number(rows[0][0])),
  },
  aggregate: {
    sql: (query, table) => `SELECT ${figure(query)} ${from(table, query.box)}`,
    check: ({ fields }, rows, query) =>
      near(fields[query.fields[0]][query.ops[0]], rows[0][0] ?? (query.ops[0] === 'sum' ? 0 : null)),
  },
  top: {
    sql: ({ box, by, k }, table) => `SELECT * ${from(table, box)} ORDER BY ${by} DESC, _id LIMIT ${k}`,
    check: sameIds,
  },
  // Orthant's answer has the number of matches too, which DuckDB is spared.
  report: {
    sql({ box, sort, limit, after }, table) {
      const rest = after ? `AND ${sort} >= ${after[sort]} AND (${sort} > ${after[sort]} OR _id > ${after._id})` : '';
      return `SELECT * ${from(table, box)} ${rest} ORDER BY ${sort}, _id LIMIT ${limit}`;
    },
    check: sameIds,
  },
  group: {
    sql: (query, table) =>
      `SELECT ${query.by}, count(*)${query.fields ? `, ${figure(query)}` : ''} ${from(table, query.box)} ` +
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
    sql({ box = {}, bins }, table) {
      const cell = bins.map(binOf).join(` * ${bins.at(-1).count} + `);
      const bounds = bins
        .filter(({ field, min }) => box[field]?.[0] !== min)
        .map(({ field, min, max }) => [field, [min, max]]);
      return `SELECT ${cell}, count(*) ${from(table, box, ...bounds)} GROUP BY 1`;
    },
    // The SQL finds bins by division. Among fractions, that may put a value right on an edge into the bin beside it.
    check({ counts }, rows, { bins }) {
      const differences = counts.flat();
      const total = differences.reduce((sum, count) => sum + count);
      for (const [cell, count] of rows) differences[cell] -= Number(count);
      assert.equal(
        differences.reduce((sum, difference) => sum + difference),
        0,
      );
      const moved = differences.reduce((sum, difference) => sum + Math.abs(difference), 0) / 2;
      const isExact = bins.every(({ min }) => Number.isInteger(millisOr(min)));
      assert.ok(moved <= (isExact ? 0 : 2 + 2e-5 * total), `${moved} of ${total} points are in other bins`);
    },
  },
};

export const sqlOf = (query, table) => KINDS[query.op].sql(query, table);
export const checkAgainst = (query, answer, rows) => KINDS[query.op].check(answer, rows, query);
