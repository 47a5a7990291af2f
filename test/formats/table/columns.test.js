import assert from 'node:assert/strict';
import t from 'tap';
import { assertWarnings, loads, refuses, upload } from '../upload.js';

const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const csvOf = (cells, delimiter = ',') =>
  `n${delimiter}v\n${cells.map((cell, i) => `${i * i}${delimiter}${quoted(cell)}\n`).join('')}`;
const day = (date) => `${date}T00:00:00.000Z`;
const DIMENSION = { dimensions: ['v'] };
const typed = (type) => ({ types: { v: type } });

/** Each case is [cells, values, settings and expected warnings]. */
function reads(name, cases) {
  t.test(name, async () => {
    for (const [cells, values, { warns = [], delimiter, ...settings } = {}] of cases) {
      const { points, warnings } = await upload(csvOf(cells, delimiter), settings);
      assert.deepEqual(
        points.map((point) => point.v),
        values,
      );
      assertWarnings(warnings, warns);
    }
  });
}

const COMMA = /decimal comma, though commas also part/;
const THOUSANDS = { warns: [/thousands separator/] };

reads('numbers in every usual form', [
  [
    ['.5', '5.', '+3', '1e3', '-2.5E-2', '-0', '007.5', ' 12 '],
    [0.5, 5, 3, 1000, -0.025, 0, 7.5, 12],
  ],
  [['3,5', '-12,25', '7'], [3.5, -12.25, 7], { warns: [COMMA] }],
  [
    ['1,234.5', '1,234,567', '12,34,567'],
    [1234.5, 1234567, 1234567],
  ],
  [['1.234,5', '1.234.567', '1,5e3'], [1234.5, 1234567, 1500], { warns: [COMMA] }],
  [['1 234,5', '1\u00a0234', '1\u202f234'], [1234.5, 1234, 1234], { warns: [COMMA] }],
  [
    ["1'234.5", '−4', '１２．５'],
    [1234.5, -4, 12.5],
  ],
  [['(12.5)', '3-', '4'], [-12.5, -3, 4], { warns: [/"\(12.5\)".*negative/] }],
  [['$1,200.50', '-$3', '0'], [1200.5, -3, 0], { warns: [/without the \$/] }],
  [['12,5 €', '3 €'], [12.5, 3], { warns: [/without the €/, COMMA] }],
  [['EUR 1.200,50', '3 EUR'], [1200.5, 3], { warns: [/without the EUR/, COMMA] }],
  [[' $  1,200.50 ', ' $ -   ', ' $ (3.00)'], [1200.5, 0, -3], { warns: [/without the \$/, /negative/] }],
  [['$1,234'], [1234], { warns: [/thousands/, /without the \$/] }],
  [['1,234円'], [1234], { warns: [/thousands/, /without the 円/] }],
  [['12%', '0.5%'], [12, 0.5], { warns: [/without the %/] }],
]);

reads('the decimal mark is decided from the whole column', [
  [['1,234', '2,345', '0,125'], [1.234, 2.345, 0.125], { warns: [COMMA] }],
  [['1,234', '2.5'], [1234, 2.5], THOUSANDS],
  [['1.234', '2,5'], [1234, 2.5], { warns: [/thousands separator/, COMMA] }],
  [['950', '1,200'], [950, 1200], THOUSANDS],
  [
    ['1.234', '2.345'],
    [1.234, 2.345],
  ],
  [['1.234', '2.345'], [1.234, 2.345], { delimiter: '\t' }],
  [['1,234'], [1.234], { overrides: { decimal: ',' } }],
  [['1,234'], [1234], { overrides: { decimal: '.' } }],
  [['1.234'], [1234], { overrides: { decimal: ',' } }],
]);

reads('missing values', [
  [
    ['1', '', 'NA', 'n/a', 'NaN'],
    [1, null, null, null, null],
  ],
  [['#DIV/0!', '1', 'NULL', '-'], [null, 1, null, null], { warns: [/Line 2.*#DIV\/0!.*missing/] }],
  [
    ['N/A', '2020-01-02'],
    [null, day('2020-01-02')],
  ],
  [
    ['NA', 'US', 'None'],
    ['NA', 'US', 'None'],
  ],
  [
    ['None', 'None'],
    ['None', 'None'],
  ],
  [['1', ':'], [1, null], { warns: [/missing/] }],
  [['NA', 'NA'], [null, null], { warns: [/types=v:string/] }],
  [['NA'], ['NA'], typed('string')],
]);

reads('digits that are no numbers', [
  [['9007199254740993.0'], ['9007199254740993.0'], { warns: [/more digits/] }],
  [['1152921504606846976.000000'], [2 ** 60]],
  [
    ['10001', '00501'],
    ['10001', '00501'],
  ],
  [['10001', '00501'], ['10001', '00501'], { ...DIMENSION, warns: [/Line 3.*ordered as text.*types=v:number/] }],
  [['00501'], [501], typed('number')],
  [['CAD100'], ['CAD100']],
  [['+14155550123'], ['+14155550123']],
  [['192.168.100.200'], ['192.168.100.200']],
  [
    ['1.2.10', '1.3.11'],
    ['1.2.10', '1.3.11'],
  ],
  [['1', '9007199254740993'], ['1', '9007199254740993'], { warns: [/Line 3.*more digits/] }],
  [['9007199254740993'], ['9007199254740993'], { ...DIMENSION, key: 'v', warns: [/more digits/] }],
  [
    ['9007199254740992', '100000000000000000000'],
    [2 ** 53, 1e20],
  ],
  [['1152921504606846976'], ['1152921504606846976'], { warns: [/more digits/] }],
  [['1152921504606846976'], [2 ** 60], typed('number')],
  [['$5', '€5'], ['$5', '€5'], { warns: [/is a string/] }],
  [['0.5', '12%'], ['0.5', '12%'], { warns: [/is a string/] }],
  [
    ['inf', 'outf'],
    ['inf', 'outf'],
  ],
]);

const SAME_DAY = ['2024/1/31', '2024.01.31', '31/01/2024', '31.1.2024', '31-01-2024', '1/31/2024', '31 Jan 2024'];
SAME_DAY.push(
  'Jan 31, 2024',
  'January 31st 2024',
  '31-JAN-2024',
  '2024-Jan-31',
  'Wed, 31 January 2024',
  '2024年1月31日',
);
SAME_DAY.push('31 janvier 2024', '31. Januar 2024', '31 de enero de 2024');
const SAME_TIME = ['2024-01-31 18:30', '2024-01-31T20:30:00+02:00', '2024-01-31 13:30:00 -0500', '1/31/2024 6:30 PM'];
SAME_TIME.push('2024-01-31 18:30:00 UTC', 'Wed, 31 Jan 2024 18:30:00 GMT', 'Wed Jan 31 18:30:00 +0000 2024');
SAME_TIME.push('31/Jan/2024:19:30:00 +0100', '2024-01-31 18:30:00.000000', 'Wed Jan 31 2024 19:30:00 GMT+0100 (CET)');

SAME_TIME.push('Jan 31, 2024 10:30:00 AM PST', 'Wed Jan 31 19:30:00 CET 2024', '2024:01:31 18:30:00');
SAME_TIME.push('2024年1月31日(水) 18時30分', '2024. 1. 31. 오후 6:30:00', '2024/1/31 下午6:30', '31.1.2024 18.30.00');
SAME_TIME.push('31-JAN-2024 06.30.00.000000000 PM', '2024-01-31T19:30:00+01:00[Europe/Paris]', '31.01.2024 18:30 Uhr');

reads('dates in every usual form', [
  [['2024-01-31 24:00:00'], [day('2024-02-01')]],
  [
    ['1704067200', '1704067200.123'],
    [day('2024-01-01'), '2024-01-01T00:00:00.123Z'],
    { ...typed('date'), warns: [/as seconds/] },
  ],
  [['5. Mrz 2024'], [day('2024-03-05')]],
  [['2024013118', '202401311830'], ['2024-01-31T18:00:00.000Z', '2024-01-31T18:30:00.000Z'], typed('date')],
  [['24/01/15'], [day('2015-01-24')], { warns: [/dateOrder=ymd/] }],
  [
    ['24/01/15', '99/12/31'],
    [day('2024-01-15'), day('1999-12-31')],
    { overrides: { dateOrder: 'ymd' }, warns: [/two-digit/] },
  ],
  [['Jan 5, 2024 10:30 CST'], ['Jan 5, 2024 10:30 CST'], { ...DIMENSION, warns: [/ordered as text/] }],
  ...SAME_DAY.map((text) => [[text], [day('2024-01-31')]]),
  ...SAME_TIME.map((text) => [[text], ['2024-01-31T18:30:00.000Z']]),
  [['1/31/2024 12:05 AM'], ['2024-01-31T00:05:00.000Z']],
  [['2024-01-31T00:00:00.123456Z'], ['2024-01-31T00:00:00.123Z'], { warns: [/finer than a millisecond/] }],
  [['31/01/24', '31/01/70'], [day('2024-01-31'), day('1970-01-31')], { warns: [/two-digit year/] }],
  [
    ['20240131', '2024', '2024-02', 'Mar 2024', '1706659200000'],
    ['2024-01-31', '2024-01-01', '2024-02-01', '2024-03-01', '2024-01-31'].map(day),
    typed('date'),
  ],
]);

reads('the order of day and month is decided from the whole column', [
  [
    ['03/04/1950', '19/08/1954'],
    [day('1950-04-03'), day('1954-08-19')],
  ],
  [
    ['03/04/1950', '08/19/1954'],
    [day('1950-03-04'), day('1954-08-19')],
  ],
  [['03/04/1950'], [day('1950-03-04')], { overrides: { dateOrder: 'mdy' } }],
  [['03.04.1950'], [day('1950-04-03')], { warns: [/day first/] }],
  [['01/01/1950'], [day('1950-01-01')]],
  [['03/04/1950', 'unknown'], ['03/04/1950', 'unknown'], { warns: [/is a string/] }],
]);

reads('booleans, strings and json', [
  [['5 kg', '7 kg'], ['5 kg', '7 kg'], { warns: [/has a unit/] }],
  [
    ['true', 'FALSE', 'NA'],
    [true, false, null],
  ],
  [
    ['yes', 'no'],
    ['yes', 'no'],
  ],
  [['yes', 'N', '1', '0'], [true, false, true, false], typed('boolean')],
  [
    ['Zoe\u0301', ' a '],
    ['Zoé', ' a '],
  ],
  [['{"a": [1, 9007199254740993]}', 'text', '1.50'], ['{"a":[1,9007199254740993]}', '"text"', '1.50'], typed('json')],
]);

t.test('other columns settle one that reads two ways', async () => {
  await loads('a;b\n1.234;2,5\n', [{ a: 1234, b: 2.5 }], THOUSANDS);
  await loads('a;b\n1,234;2,5\n', [{ a: 1.234, b: 2.5 }]);
  await loads('a;b\n1.234;2.5\n', [{ a: 1.234, b: 2.5 }]);
  await loads('a,b\n"1,234",2.5\n', [{ a: 1234, b: 2.5 }], THOUSANDS);
  await loads('a,b\n03/04/1950,12/31/1950\n', [{ a: day('1950-03-04'), b: day('1950-12-31') }], {
    warns: [/month first/],
  });
});

t.test('latitudes and longitudes', async () => {
  await loads('lat;lon\n48,137;11.575\n', [{ lat: 48.137, lon: 11.575 }]);
  const warns = [/"stop_lat".*signed degrees/, /"stop_lon".*signed degrees/];
  const text = `stop_lat,stop_lon\n40.5N,W 73°30'\n1°7'30"S,8.25 E\nNA,-2\n`;
  const points = [
    [40.5, -73.5],
    [-1.125, 8.25],
    [null, -2],
  ];
  await loads(
    text,
    points.map(([stop_lat, stop_lon]) => ({ stop_lat, stop_lon })),
    { warns },
  );
  await loads('lat,lon\n40.5E,1\n', [{ lat: '40.5E', lon: 1 }], { warns: [/ordered as text/] });
  await loads('lat,lon\n40.5N,1\n', [{ lat: '40.5N', lon: 1 }], { types: { lat: 'string' } });
});

t.test('a column that is named as dates may have two-digit years', async () => {
  await loads('Valutadatum,n\n15.01.24,1\n', [{ Valutadatum: day('2024-01-15'), n: 1 }], { warns: [/two-digit/] });
});

t.test('two decimal marks in one file draw a warning', async () => {
  await loads('a,b\n1.5,"1,2"\n', [{ a: 1.5, b: 1.2 }], { warns: [/"b" was read with a decimal comma/] });
});

t.test('what nothing settles is asked about', async () => {
  await refuses(csvOf(['1,234', '2,500']), 'ambiguous-upload', /Line 2, field "v": "1,234".*decimal=/);
  await refuses(csvOf(['1,250', '3'], ';'), 'ambiguous-upload', /decimal=/);
  await refuses(csvOf(['1.234'], ';'), 'ambiguous-upload', /decimal=/);
  await refuses('a,b\n1.234,"2,5"\n', 'ambiguous-upload', /field "a".*decimal=/);
  await refuses(csvOf(['01/01/1950', '03/04/1950']), 'ambiguous-upload', /Line 3.*dateOrder=dmy/);
  await refuses('a,b,c\n03/04/1950,12/31/1950,31/12/1950\n', 'ambiguous-upload', /dateOrder/);
});

t.test('a value that does not fit is named', async () => {
  const cases = [
    [['1', 'about 2'], DIMENSION, /^Line 3, field "v": "about 2" is not a number\. .*types=v:string/],
    [['about 2', '1,5'], DIMENSION, /Line 2.*"about 2" is not a number/],
    [[...Array(300).fill('word'), '1,5'], DIMENSION, /Line 2.*"word" is not a number/],
    [['2023-02-28', '2023-02-30'], DIMENSION, /Line 3.*is not a date/],
    [['13/01/2020', '01/13/2020'], DIMENSION, /Line 3.*not a date in the form of the others/],
    [['3.5', '007'], DIMENSION, /"007"/],
    [['12 kg', '3.5 kg'], DIMENSION, /"12 kg" is not a number.*unit/],
    [['1', '9007199254740993'], DIMENSION, /more digits/],
    [['9,007,199,254,740,993'], typed('number'), /more digits/],
    [['1', '-Infinity'], {}, /infinite/],
    [['1e999'], {}, /infinite/],
    [['inf'], {}, /infinite/],
    [['99/12/31'], DIMENSION, /dateOrder=ymd/],
    [['45000'], typed('date'), /serial day/],
    [['maybe'], typed('boolean'), /not a boolean/],
    [['a', ''], { key: 'v' }, /Line 3, field "v": the key has no value/],
    [['a'], { key: 'id' }, /field "id": the key has no value.*"n", "v"/],
  ];
  for (const [cells, settings, message] of cases) await refuses(csvOf(cells), 'invalid-value', message, settings);
});

t.test('a column that turns out to be text on its last line keeps the text of every cell', async () => {
  const forms = ['1.50', '-0.0', '0.10000000000000001', '12345.678901234567890', '1e3', '2020-01-02 03:04', 'NA', '7'];
  const cells = [...Array.from({ length: 40_000 }, (_, i) => forms[i % forms.length]), 'late'];
  const { points, warnings } = await upload(`v,n\n${cells.map((cell) => `${cell},1\n`).join('')}`);
  assert.deepEqual(
    points.map((point) => point.v),
    cells,
  );
  assertWarnings(warnings, [/is a string/]);
});

t.test('a date column saved as serial days draws a warning', async () => {
  await loads('date,n\n45000,1\n', [{ date: 45000, n: 1 }], { warns: [/serial day/] });
});

t.test('warnings are bounded', async (t) => {
  const row = (cell) => `${Array.from({ length: 200 }, (_, i) => cell(i))}\n`;
  const { warnings } = await upload(row((i) => `f${i}`) + row(() => 1) + row(() => 'word'));
  t.equal(warnings.length, 51);
  t.match(warnings[50], /left out/);
});

t.test('a decimal comma between commas may be a list, so it is read with a warning', async () => {
  await loads('x,y,tags\n1,2,"1,2"\n', [{ x: 1, y: 2, tags: 1.2 }], {
    warns: [/"tags".*decimal comma.*types=tags:string/],
  });
  await loads('x;y;tags\n1;2;1,2\n', [{ x: 1, y: 2, tags: 1.2 }]);
});
