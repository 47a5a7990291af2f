import assert from 'node:assert/strict';
import t from 'tap';
import {
  formatDate,
  isUnsafeInteger,
  MAX_DATE,
  MIN_DATE,
  parseIsoDate,
  readNumeric,
  readString,
  requireNumeric,
} from '../../dist/dataset/scalars.js';
import { seeded } from '../index/seeded.js';

process.env.TZ = 'Asia/Kolkata';

t.test('ISO dates are read in UTC unless they name a zone', async (t) => {
  const cases = {
    '1955-12-31': '1955-12-31T00:00:00.000Z',
    '1955-12-31T18:30': '1955-12-31T18:30:00.000Z',
    '1955-12-31 18:30:05': '1955-12-31T18:30:05.000Z',
    '1955-12-31t18:30:05,5z': '1955-12-31T18:30:05.500Z',
    '2020-01-01T00:30:00+02:00': '2019-12-31T22:30:00.000Z',
    '2020-01-01T00:30:00 02:00': '2019-12-31T22:30:00.000Z',
    '2020-01-01 00:30:00 -0330': '2020-01-01T04:00:00.000Z',
    '2020-01-01T00:30-05': '2020-01-01T05:30:00.000Z',
    '2020-02-29T24:00': '2020-03-01T00:00:00.000Z',
    '0000-01-01': '0000-01-01T00:00:00.000Z',
    '0099-03-01': '0099-03-01T00:00:00.000Z',
    '9999-12-31T23:59:59.999Z': '9999-12-31T23:59:59.999Z',
  };
  for (const [text, iso] of Object.entries(cases)) t.equal(formatDate(parseIsoDate(text).millis), iso, text);
  t.same(parseIsoDate('1970-01-02'), { millis: 86_400_000, dateOnly: true, truncated: false });
  t.same(parseIsoDate('1970-01-01T00:00:00.0019'), { millis: 1, dateOnly: false, truncated: true });
  t.same(parseIsoDate('1970-01-01T00:00:00.001000'), { millis: 1, dateOnly: false, truncated: false });
});

t.test('what is not a moment of the years 0000 to 9999 is no date', async (t) => {
  const odd = ['2021-02-29', '1900-02-29', '2020-04-31', '2020-13-01', '2020-00-10', '2020-1-1', '2020-01', '2020', ''];
  odd.push('2020-01-01T24:01', '2020-01-01T12:60', '2020-01-01T12:00:60', '2020-01-01T12', '2020-01-01T12:00+24:00');
  odd.push('0000-01-01T00:00+01:00', '9999-12-31T23:30-01:00', '10000-01-01', '01/02/2020');
  t.same(odd.filter(parseIsoDate), []);
});

t.test('every date reads back from its own text', async () => {
  const random = seeded(1);
  for (let i = 0; i < 5000; i++) {
    const millis = MIN_DATE + random.int((MAX_DATE - MIN_DATE) / 1000) * 1000 + random.int(1000);
    assert.equal(parseIsoDate(formatDate(millis)).millis, millis);
  }
});

t.test('numbers', async (t) => {
  const read = (value) => readNumeric(value, 'number');
  t.same(
    ['12', ' -0.5 ', '.5', '5.', '+3', '1e+21', '1e 21', '1E-2'].map(read),
    [12, -0.5, 0.5, 5, 3, 1e21, 1e21, 0.01],
  );
  t.ok(Object.is(read('-0'), 0) && Object.is(read(-0), 0));
  const odd = ['', ' ', '0x10', '1,5', '1 2', 'NaN', 'Infinity', '1e999', '9007199254740993', true, Infinity];
  t.same(
    odd.filter((value) => read(value) !== undefined),
    [],
  );
  t.same(['9007199254740992', '18446744073709551616', '18446744073709552000'].map(read), [2 ** 53, 2 ** 64, 2 ** 64]);
});

t.test('integers whose digits float64 would change', async (t) => {
  const changed = ['9007199254740993', '-9007199254740993', '18446744073709551616', '9'.repeat(400)];
  const kept = [
    '9007199254740991',
    '9007199254740992',
    '0009007199254740994',
    `1${'0'.repeat(22)}`,
    '0.12345678901234567',
  ];
  t.same([...changed, ...kept].filter(isUnsafeInteger), changed);
});

t.test('dates, booleans and strings', async (t) => {
  t.same(
    [5, '1970-01-01T00:00:01', '1990', 1e15].map((value) => readNumeric(value, 'date')),
    [5, 1000, undefined, undefined],
  );
  t.same(
    [true, 'FALSE', '1', 0, 'yes'].map((value) => readNumeric(value, 'boolean')),
    [1, 0, 1, 0, undefined],
  );
  t.same(['e\u0301', 501, true, '\ud800'].map(readString), ['\u00e9', '501', 'true', '\ufffd']);
});

t.test('a refusal names the place, the value and the fix', async (t) => {
  t.throws(() => requireNumeric('9007199254740993', 'number', 'The key', 'invalid-value'), {
    code: 'invalid-value',
    message:
      'The key: "9007199254740993" has more digits than a number field keeps. Round it, or make the field a string.',
  });
});
