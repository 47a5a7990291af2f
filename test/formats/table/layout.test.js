import assert from 'node:assert/strict';
import t from 'tap';
import { GridReader } from '../../../dist/formats/table/grid.js';
import { UploadContext } from '../../../dist/formats/upload-context.js';
import { assertWarnings, loads, plainUpload, readOptions, refuses, upload } from '../upload.js';

const HEADER = 'name,mass,speed\n';
const BODY = 'Ana,1.5,20\nBen,2.25,35\nCho,4,12\n';
const POINTS = [
  { name: 'Ana', mass: 1.5, speed: 20 },
  { name: 'Ben', mass: 2.25, speed: 35 },
  { name: 'Cho', mass: 4, speed: 12 },
];

/** The layout must be found whether or not the dimensions give the header away. */
async function loadsEitherWay(text, warns) {
  await loads(text, POINTS, { warns });
  await loads(text, POINTS, { warns, dimensions: ['mass', 'speed'] });
}

t.test('what stands above the header is skipped, with a warning', async () => {
  const tops = [
    'Runners\n',
    'Runners,,\n,,\n',
    'Runners, spring 2024\n\n',
    'Exported,2024-01-01\nBy,admin\nRows,3\n',
    'Exported,2024-01-01,\nBy,admin,\n,,\n',
    '# made by a logger, version 2, at noon\n# station 4\n',
    ',Measured,\n',
    'Who,What,What\n',
    '```csv\n',
  ];
  for (const top of tops) await loadsEitherWay(top + HEADER + BODY, [/^Lines? 1 .*skipped as a title/]);
  await loadsEitherWay(`\n\n# ${HEADER}${BODY}`, []);
});

t.test('skipRows and header say what is what', async () => {
  await loads(`a "title\n1,2,3\n${HEADER}${BODY}`, POINTS, { overrides: { skipRows: 2 } });
  await loads('1,2\n3,4\n', [{ 1: 3, 2: 4 }], { overrides: { header: true } });
  await loads('a,b\n', [{ column1: 'a', column2: 'b' }], { overrides: { header: false } });
  await refuses(HEADER, 'malformed-upload', /skipRows=5/, { overrides: { skipRows: 5 } });
});

t.test('a file without a header', async () => {
  const numbered = POINTS.map(({ name, mass, speed }) => ({ column1: name, column2: mass, column3: speed }));
  await loads(BODY, numbered, { warns: [/no header.*header=true/] });
  await loads(BODY, numbered, { dimensions: ['column2', 'column3'], warns: [/no header/] });
  await loads(
    '1,2\n3,4\n',
    [
      { x: 1, y: 2 },
      { x: 3, y: 4 },
    ],
    { dimensions: ['x', 'y'], warns: [/no header/] },
  );
  await refuses(BODY, 'ambiguous-upload', /no header.*dimensions=column1/, { dimensions: ['mass', 'speed'] });
});

t.test('headers that look like something else', async () => {
  await loads('land,2019,2020\nFiji,1,2\n', [{ land: 'Fiji', 2019: 1, 2020: 2 }]);
  await loads('Year,2024\n\nyear,v\n2023,5\n', [{ year: 2023, v: 5 }], { dimensions: ['year'], warns: [/title/] });
  await loads('a,b\nc,d\n', [{ a: 'c', b: 'd' }]);
  await loads('#,name\n1,Ana\n', [{ '#': 1, name: 'Ana' }]);
  await loads('[id],[x]\n1,2\n', [{ '[id]': 1, '[x]': 2 }]);
  await loads('PARENT,x\n1,2\n', [{ PARENT: 1, x: 2 }]);
  await loads(
    ',v\n0,5\n1,7\n',
    [
      { column1: 0, v: 5 },
      { column1: 1, v: 7 },
    ],
    { warns: [/no name/] },
  );
});

t.test('tables as programs print them', async () => {
  const spaced = (text) => text.replaceAll(',', ' ');
  await loadsEitherWay(spaced(`# made today\n# ${HEADER}${BODY}`), [/title/]);
  await loads(`#${HEADER}${BODY}`, POINTS, { dimensions: ['name', 'mass'] });
  await loads('#id,x\n1,2\n', [{ '#id': 1, x: 2 }], { dimensions: ['x'] });
  await loadsEitherWay(`${HEADER}TS,Volts,m/s\n,Smp,Avg\n${BODY}`, [/^Line 2.*units/, /^Line 3.*units/]);
  const rule = '+---+---+\n';
  await loads(`${rule}| x | y |\n${rule}| 1 | 2 |\n${rule}`, [{ x: 1, y: 2 }], { warns: [/title/, /rule/, /note/] });
  for (const delimiter of [' ', '\t', ',']) {
    const named = [
      { column1: 'a', x: 1, y: 2 },
      { column1: 'b', x: 3, y: 5 },
    ];
    await loads('"x","y"\n"a",1,2\n"b",3,5\n'.replaceAll(',', delimiter), named, { warns: [/no name/] });
  }
  await loads('"x","y"\n"1","2",""\n', [{ x: 1, y: 2 }]);
});

t.test('a single column may have bare commas', async () => {
  await loads('v\n1,5\n3\n', [{ v: 1.5 }, { v: 3 }], { dimensions: ['v'], warns: [/names one column/] });
  await loads('v\n"1,5"\n', [{ v: 1.5 }], { dimensions: ['v'] });
  await refuses('v\n1,a\n', 'malformed-upload', /cell 2/, { dimensions: ['v'] });
});

t.test('a last point with one value is no note if the others look the same', async () => {
  for (const name of ['#1002', 'a name of five words']) {
    await loads(`name,x\n${name},1\n${name},\n`, [
      { name, x: 1 },
      { name, x: null },
    ]);
  }
});

t.test('names', async () => {
  await refuses('"t, UTC",v\n1,2\n', 'unknown-field', /name with a comma/, { dimensions: ['t', 'UTC'] });
  await loads(' MASS ,Speed\n1,2\n', [{ mass: 1, speed: 2 }], { dimensions: ['mass', 'speed'] });
  await loads('X,x\n1,2\n', [{ X: 1, x: 2 }], { dimensions: ['x'] });
  await loads('a,a,a\n1,2,3\n', [{ a: 1, a_2: 2, a_3: 3 }], { warns: [/"a_2"/, /"a_3"/] });
  await loads('__proto__,constructor\n1,2\n', [JSON.parse('{"__proto__":1,"constructor":2}')]);
  await loads('x,w\n1,2\n', [{ x: 1, w: 2 }], { dimensions: ['x', 'y'], warns: [/nothing for the dimension "y"/] });
  await refuses(HEADER + BODY, 'unknown-field', /"x", "y".*"name", "mass"/, { dimensions: ['x', 'y'] });
});

t.test('a row of units is skipped, and a first point with a stray word is not', async () => {
  for (const units of [',kg,km/h', '-,(kg),[m/s]', 'string,number,number', '5s,14n,14n', '----,----,----', ',-,-']) {
    await loadsEitherWay(`${HEADER}${units}\n${BODY}`, [/^Line 2 was skipped as a (row of units|rule)/]);
  }
  await refuses(`${HEADER}Dev,heavy,fast\n${BODY}`, 'invalid-value', /Line 2.*"heavy"/, { dimensions: ['mass'] });
});

t.test('totals and notes below the table are skipped, with a warning', async () => {
  for (const totals of [
    'Total,7.75,67',
    'Grand Total:,,67',
    'Summe,"7,75",67',
    ',7.75,67',
    'Total,99,',
    'All runners,7.75,67',
  ]) {
    await loadsEitherWay(`${HEADER}${BODY}${totals}\n`, [/^Line 5 was skipped as a totals row/]);
  }
  await loadsEitherWay(`${HEADER}${BODY}Total,7.75,67\n\nMeasured in May,,\nSource: us`, [
    /Line 7.*note/,
    /Line 8.*note/,
    /Line 5.*totals/,
  ]);
  await loadsEitherWay(`${HEADER}${BODY}(3 rows)\n`, [/note/]);
  await loads(
    'x,y\n1,5\n2,7\nTotal,13\n',
    [
      { x: 1, y: 5 },
      { x: 2, y: 7 },
    ],
    { warns: [/totals row/] },
  );
});

t.test('a row that only may be a total is kept, with a warning', async () => {
  const keeps = (row, point, warns) => loads(`${HEADER}${BODY}${row}\n`, [...POINTS, point], { warns });
  await keeps('Total,3,9', { name: 'Total', mass: 3, speed: 9 }, [/Line 5 may be a totals row/]);
  await keeps('Dev,7.75,67', { name: 'Dev', mass: 7.75, speed: 67 }, [/may be a totals row/]);
  await keeps('Total Eclipse,3,9', { name: 'Total Eclipse', mass: 3, speed: 9 }, []);
  await keeps('Average,2.6,22', { name: 'Average', mass: 2.6, speed: 22 }, [/may be a totals row/]);
  await loads(`${HEADER}Total,7.75,67\n${BODY}`, [{ name: 'Total', mass: 7.75, speed: 67 }, ...POINTS], {
    warns: [/Line 2 may be/],
  });
  const spread = [
    { name: 'Mean', mass: 2.6, speed: 22 },
    { name: 'SD', mass: 1, speed: 9 },
  ];
  await loads(`${HEADER}${BODY}Mean,2.6,22\nSD,1,9\n`, [...POINTS, ...spread], { warns: [/Line 5 may be/] });
  await keeps('Dev,,', { name: 'Dev', mass: null, speed: null }, []);
  await loads(
    'x,y\n1,1\n2,2\n3,3\n',
    [1, 2, 3].map((x) => ({ x, y: x })),
  );
});

t.test("a sheet's typed cells go by the same rules", async () => {
  const grid = new GridReader(new UploadContext(readOptions({ dimensions: ['born', 'pay'] }), () => {}));
  const born = new Date('1954-08-19');
  const rows = [['Staff'], [], ['Name', 'Born', 'Pay', 'zip'], [null, null, 'EUR']];
  for (let i = 0; i < 300; i++)
    rows.push([' Ana ', i % 2 ? born : '19/08/1954', i === 7 ? '#N/A' : 1.234, i ? 10001 : '00501']);
  rows.push(['Total', null, 368.966]);
  for (const [i, row] of rows.entries()) grid.addRow(row, i + 1);
  const { points, warnings } = plainUpload(grid.finish());
  const point = (_, i) => ({
    Name: 'Ana',
    born: born.toISOString(),
    pay: i === 7 ? null : 1.234,
    zip: i ? '10001' : '00501',
  });
  assert.deepEqual(points, Array.from({ length: 300 }, point));
  assertWarnings(warnings, [/^Row 1 .*title/, /^Row 4 .*units/, /^Row 305 .*totals/, /^Row 12, field "pay": "#N\/A"/]);
});

t.test('a point is not taken for the header', async (t) => {
  const rows = ['A,5,AE,N', 'B,6,AE,Y', 'C,7,X,N'];
  for (let at = 0; at <= rows.length; at++) {
    const { points, types } = await upload(`site,depth,zone,insured\n${rows.toSpliced(at, 0, 'D,8,X,Y').join('\n')}\n`);
    t.same([points.length, Object.keys(types)], [4, ['site', 'depth', 'zone', 'insured']]);
  }
  t.equal((await upload('a,b,c\np,AE,N\nq,X,Y\nr,AE,Y\n')).points.length, 3);
  t.equal((await upload('D,8,X,Y\nA,5,AE,N\n')).points.length, 2);
  for (const code of ['12B', 'B12', '12-14', '12 bis']) {
    t.equal((await upload(`Ann,${code},1.5,2.5\nBob,14,3.5,4.5\n`)).points.length, 2, code);
  }
  t.match((await upload('Ann,rear,1.5\nBob,14,3.5\n')).warnings, [
    /has numbers, but is taken for the header.*header=false/,
  ]);
  t.equal((await upload('Elm,POINT (1 2)\nOak,POINT (3 4)\n')).points.length, 2);
  await loads('緯度,経度\nlat,lon\n1,2\n', [{ lat: 1, lon: 2 }], { warns: [/title/] });
});

t.test('a last row called Total is a point if it has coordinates of its own', async (t) => {
  const count = async (last) =>
    (await upload(`brand,lat,lon,pumps\nAral,48.1,2.1,2\nEsso,48.3,2.5,3\n${last}\n`)).points.length;
  for (const last of ['Total,48.7,2.2,', 'Total,48.7,2.2,5', 'Total,48.2,2.3,']) t.equal(await count(last), 3, last);
  for (const last of ['Total,,,5', 'Total,96.4,4.6,5', 'Total,48.2,2.3,5']) t.equal(await count(last), 2, last);
  t.equal(
    (await upload('brand,at,pumps\nAral,POINT (1 2),2\nEsso,POINT (1 3),3\nTotal,POINT (1 4),5\n')).points.length,
    3,
  );
});

t.test("a dataset's own dimensions are coordinates too, and codes that outnumber the values are names", async (t) => {
  const count = async (last) =>
    (await upload(`name,age,pay,city\na,1,2,P\nb,4,5,Q\n${last}\n`, { dimensions: ['age', 'pay'] })).points.length;
  t.same([await count('Total,33,9,'), await count('Total,33,7,')], [3, 2]);
  t.same(Object.keys((await upload('Q1,Q2,2020\n1,2,3\n4,5,6\n')).types), ['2020', 'Q1', 'Q2']);
});
