import assert from 'node:assert/strict';
import t from 'tap';
import { isLight, planWrite, uploadTarget } from '../../dist/dataset/plan.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { range, tableFrom } from './harness.js';

const plan = (schema, write, limits = DEFAULT_LIMITS) => planWrite(schema, write, limits);
const create = (settings, schema) => plan(schema, { kind: 'create', settings });
const upsert = (schema, records, settings = {}) =>
  plan(schema, { kind: 'upsert', settings, table: tableFrom(records) });
const replace = (schema, records, settings = {}) =>
  plan(schema, { kind: 'replace', settings, table: tableFrom(records) });
const rebuild = (schema, settings) => plan(schema, { kind: 'rebuild', settings });
const typesOf = ({ fields }) => fields.map(({ name, type }) => `${name}:${type}`).join(' ');
const refused = (code, message, work) => assert.throws(work, { code, message });

const STAFF = [{ Name: 'Ana', Born: new Date(0), Pay: 3500, notes: { a: 1 }, ok: true }];
const staff = upsert(undefined, STAFF, { key: 'name', dimensions: [' born', 'PAY'] });

t.test('defaults', async () => {
  const schema = upsert(undefined, [{ Lon: 1, Lat: 2, town: 'a', people: 3 }]);
  assert.equal(typesOf(schema), '_id:number Lon:number Lat:number town:string people:number');
  assert.deepEqual(
    [schema.key, schema.dimensions, schema.measures, schema.structure, schema.options],
    ['_id', ['Lat', 'Lon'], ['Lon', 'Lat', 'people'], 'kd-tree', {}],
  );
  refused('invalid-settings', /dimensions=.*"a", "c"/, () => upsert(undefined, [{ a: 1, b: 'text', c: new Date(0) }]));
});

t.test('settings take the spelling of their fields', async () => {
  assert.deepEqual([staff.key, staff.dimensions], ['Name', ['Born', 'Pay']]);
  assert.equal(upsert(staff, [{ NAME: 'Ben', 'pay ': 1 }]), staff);
  assert.equal(typesOf(upsert(undefined, [{ x: 1, X: 'a', y: 1 }])), '_id:number x:number X:string y:number');
});

t.test('default measures grow to eight, and none is displaced', async () => {
  const numbers = (count) => Object.fromEntries(range(count, (i) => [`n${i}`, 1]));
  const first = upsert(undefined, [{ late: null, x: 1, y: 1, ...numbers(4) }]);
  const full = upsert(first, [numbers(9)]);
  assert.deepEqual(full.measures, ['x', 'y', ...Object.keys(numbers(6))]);
  assert.deepEqual(upsert(full, [{ late: 1 }]).measures, full.measures);
  assert.deepEqual(upsert(rebuild(first, { measures: ['Y'] }), [numbers(9)]).measures, ['y']);
});

t.test('an empty dataset may name fields to come, but a slip in an upload is refused', async () => {
  const empty = create({ key: 'id', dimensions: ['a', 'b'], measures: ['m'], types: [['c', 'date']] });
  assert.equal(typesOf(empty), 'id:null a:null b:null m:null c:date');
  assert.deepEqual(rebuild(empty, { dimensions: ['d'] }).dimensions, ['d']);
  assert.deepEqual(upsert(create({}), [{ a: 1 }], { dimensions: ['A'] }).dimensions, ['a']);
  for (const settings of [{ key: 'z' }, { dimensions: ['z'] }, { measures: ['z'] }, { types: [['z', 'date']] }]) {
    refused('unknown-field', /"z".*"x", "y"/, () => upsert(undefined, [{ x: 1, y: 1 }], settings));
  }
  refused('unknown-field', /"salary".*"Pay"/, () => rebuild(staff, { dimensions: ['salary'] }));
  refused('invalid-settings', /measure "m" is a string/, () => upsert(empty, [{ id: 1, m: 'a' }]));
  refused('invalid-value', /key "id"/, () => upsert(empty, [{ a: 1 }]));
});

t.test('each role needs a type that suits it', async () => {
  refused('invalid-settings', /"notes".*json/, () => rebuild(staff, { dimensions: ['notes'] }));
  refused('invalid-settings', /"Born" is a date/, () => rebuild(staff, { measures: ['born'] }));
  refused('invalid-settings', /key "notes"/, () => replace(staff, STAFF, { key: 'notes' }));
  refused('invalid-settings', /key "ok"/, () => replace(staff, STAFF, { key: 'ok' }));
  refused('invalid-settings', /twice/, () => rebuild(staff, { dimensions: ['pay', 'Pay'] }));
  refused('invalid-settings', /1 to 16/, () => rebuild(staff, { dimensions: [] }));
  refused('invalid-settings', /1 to 16/, () => create({ dimensions: range(17, (i) => `d${i}`) }));
  refused('invalid-settings', /kd-tree/, () => rebuild(staff, { structure: 'oak' }));
  refused('invalid-settings', /leafSize/, () => create({ options: { leaves: 3 } }));
  refused('invalid-settings', /2/, () => rebuild(staff, { structure: 'compact-range-tree', dimensions: ['pay'] }));
});

t.test('settings that contradict the dataset are a conflict', async () => {
  const same = { key: 'NAME', dimensions: ['born', 'pay'], measures: ['pay'], options: { split: 'cycle' } };
  assert.equal(create({ ...same, options: {} }, staff), staff);
  const split = rebuild(staff, { options: same.options });
  assert.equal(upsert(split, STAFF, same), split);
  const others = [{ key: 'pay' }, { dimensions: ['pay', 'born'] }, { measures: [] }, { structure: 'scan' }];
  for (const settings of [...others, { options: { leafSize: 7 } }, { types: [['pay', 'string']] }]) {
    refused('conflict', /Leave that setting out/, () => create(settings, staff));
    refused('conflict', /Leave that setting out/, () => upsert(staff, STAFF, settings));
    refused('conflict', /Leave that setting out/, () => uploadTarget(staff, 'upsert', settings));
  }
  refused('conflict', /"Pay".*again/, () => upsert(staff, [{ Name: 'Ben', Pay: 'lots' }]));
});

t.test('a replacement keeps settings and declared types, and nothing else', async () => {
  const settings = { types: [['zip', 'string']], options: { leafSize: 8 }, dimensions: ['a', 'b'] };
  const old = upsert(undefined, [{ a: 1, b: 1, zip: '1', gone: 1 }], settings);
  const next = replace(old, [{ B: 'text', a: 1 }]);
  assert.equal(typesOf(next), '_id:number B:string a:number zip:string');
  assert.deepEqual([next.dimensions, next.measures, next.options], [['a', 'B'], ['a'], { leafSize: 8 }]);
  const target = uploadTarget(old, 'replace', {});
  assert.equal(typesOf(target), '_id:null a:null b:null zip:string');
  refused('unknown-field', /none of the dataset's dimensions/, () => replace(old, [{ x: 1, y: 1 }]));
  assert.deepEqual(rebuild(old, { structure: 'scan' }).options, {});
  assert.equal(rebuild(old, { structure: 'kd-tree' }), old);
});

t.test('the limit on fields holds back only growth', async () => {
  const limits = { ...DEFAULT_LIMITS, fields: 3 };
  const write = (record) => ({ kind: 'upsert', settings: {}, table: tableFrom([record]) });
  refused('limit-exceeded', /--max-fields/, () => plan(undefined, write({ x: 1, y: 1, z: 1 }), limits));
  assert.equal(plan(staff, write(STAFF[0]), limits), staff);
});

t.test('a delete is checked against the fields, and only small writes are light', async () => {
  refused('unknown-field', /"q"/, () => plan(staff, { kind: 'delete-matches', selection: { box: { q: 1 } } }));
  const light = (records) => isLight({ kind: 'upsert', settings: {}, table: tableFrom(records) });
  assert.deepEqual(
    [light(STAFF), light(range(1025, () => STAFF[0])), light([{ a: 'a'.repeat(2 ** 20) }])],
    [true, false, false],
  );
});
