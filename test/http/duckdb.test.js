// A sample of the queries on 20,000 real flights, each held to DuckDB's answer.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import t from 'tap';
import { openApi } from './api.js';

const FILE = 'node_modules/vega-datasets/data/flights-20k.json';
const api = await openApi(t);
const duck = await (
  await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' })
).connect();

// Both lose the same delays, so that missing values are compared too.
const flights = JSON.parse(readFileSync(FILE, 'utf8')).map((flight, i) =>
  i % 11 ? flight : { ...flight, delay: null },
);
await api.ok('PUT', 'flights/points?dimensions=date,distance', flights);
await duck.run(`
  create table flights as
  select *, row_number() over () as id from read_json('${FILE}', timestampformat = '%Y/%m/%d %H:%M');
  update flights set delay = null where (id - 1) % 11 = 0`);

const ask = (path) => api.ok('GET', `flights/${path}`);
const iso = (time) => `strftime(${time}, '%Y-%m-%dT%H:%M:%S.000Z')`;
/** Sums and interpolations differ in their last digits. */
const rounded = (rows) => rows.map((row) => row.map((v) => (typeof v === 'number' ? Number(v.toPrecision(11)) : v)));

async function sql(text) {
  const rows = (await duck.runAndReadAll(text)).getRowsJS();
  return rounded(rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value))));
}

const SELECTIONS = {
  'origin.in=SFO,LAX,ORD,XXX': "origin in ('SFO', 'LAX', 'ORD')",
  'distance.in=337,236,1745&origin.ne=SFO': "distance in (337, 236, 1745) and origin <> 'SFO'",
  'delay.notIn=0,1,2&date=2001-02': 'delay not in (0, 1, 2) and month(date) = 2',
  'destination.prefix=S&distance=500..1000': "starts_with(destination, 'S') and distance between 500 and 1000",
  'delay.missing=true': 'delay is null',
  'any[0][origin]=DEN&any[1][delay][gt]=60&any[1][distance]=..400':
    "origin = 'DEN' or (delay > 60 and distance <= 400)",
};

t.test('conditions, quantiles and distinct counts', async (t) => {
  for (const [query, where] of Object.entries(SELECTIONS)) {
    const { count, fields } = await ask(`aggregate?${query}&fields=delay,distance&ops=median,p1,p99.9,distinct`);
    const figures = (field) =>
      `quantile_cont(${field}, 0.5), quantile_cont(${field}, 0.01), quantile_cont(${field}, 0.999), count(distinct ${field})`;
    const expected = await sql(
      `select count(*), ${figures('delay')}, ${figures('distance')} from flights where ${where}`,
    );
    const listed = (field) => ['median', 'p1', 'p99.9', 'distinct'].map((op) => fields[field][op]);
    t.ok(count > 100, query);
    t.strictSame(rounded([[count, ...listed('delay'), ...listed('distance')]]), expected);
  }
});

t.test('groups', async (t) => {
  const inZone = (unit, zone) =>
    `(date_trunc('${unit}', (date at time zone 'UTC') at time zone '${zone}') at time zone '${zone}') at time zone 'UTC'`;
  const keys = {
    origin: ['origin'],
    'delay:15': ['floor(delay / 15) * 15'],
    'origin,distance:1000': ['origin', 'floor(distance / 1000) * 1000'],
    'date:week': [iso("date_trunc('week', date)")],
    // Summer time began there on 25 March.
    'date:day:Europe/Paris': [iso(inZone('day', 'Europe/Paris'))],
    'date:month:Asia/Kolkata,destination': [iso(inZone('month', 'Asia/Kolkata')), 'destination'],
  };
  for (const [by, columns] of Object.entries(keys)) {
    const { groups, groupCount } = await ask(`group?distance=200..&by=${by}&fields=delay&ops=mean,p90,max`);
    const places = columns.map((_, i) => `${i + 1} nulls last`);
    const expected = await sql(`
      select ${columns}, count(*), avg(delay), quantile_cont(delay, 0.9), max(delay) from flights
      where distance >= 200 group by all order by count(*) desc, ${places}`);
    const rows = groups.map(({ key, count, fields: { delay } }) => [
      ...Object.values(key),
      count,
      delay.mean,
      delay.p90,
      delay.max,
    ]);
    t.strictSame(rounded(rows), expected, by);
    t.equal(groupCount, expected.length);
  }
});

t.test('groups sorted by a figure', async (t) => {
  const { groups } = await ask('group?by=origin&fields=delay&ops=median&sort=-delay.median,-count&limit=30');
  const expected = await sql(
    'select origin from flights group by 1 order by median(delay) desc nulls last, count(*) desc, 1 limit 30',
  );
  t.strictSame(
    groups.map(({ key }) => [key.origin]),
    expected,
  );
});

t.test('sorted pages and a sorted export', async (t) => {
  const query = 'report?distance=500..1000&sort=-delay,origin&fields=_id';
  const expected = await sql(
    'select id from flights where distance between 500 and 1000 order by delay desc nulls last, origin, id',
  );
  const ids = [];
  for (let cursor = ''; cursor !== null; ) {
    const { points, next } = await ask(`${query}&limit=700&cursor=${cursor}`);
    ids.push(...points.map(({ _id }) => _id));
    cursor = next;
  }
  t.equal(ids.join('\n'), expected.join('\n'));
  t.equal((await api.send('GET', `flights/${query}&format=csv`)).text, `_id\n${expected.join('\n')}\n`);
});
