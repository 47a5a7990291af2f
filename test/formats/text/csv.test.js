import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { loads, refuses, upload } from '../upload.js';

const POINTS = [
  { name: 'Ana', x: 1.5, y: 2 },
  { name: 'Ben', x: -3, y: 4 },
];
const CLEAN = 'name,x,y\nAna,1.5,2\nBen,-3,4\n';

t.test('delimiters, line ends and blanks', async () => {
  const forms = [
    ...[';', '\t', '|', ', ', ' ; ', '   '].map((delimiter) => CLEAN.replaceAll(',', delimiter)),
    ...['\r\n', '\r', '\r\r\n', ',\n', ',,,\n\n \n,,\n'].map((end) => CLEAN.replaceAll('\n', end)),
    CLEAN.trim(),
    `${CLEAN}\x1a`,
    CLEAN.replace(/[^,\n]+/g, ' "$&" '),
    CLEAN.replaceAll(',', ';').replace('.', ','),
    `sep=:\n${CLEAN.replaceAll(',', ':')}`,
  ];
  for (const text of forms) await loads(text, POINTS);
  await loads(CLEAN.replaceAll(',', '~'), POINTS, { overrides: { delimiter: '~' } });
  await loads('a;b,c\n1;2,5\n', [{ a: 1, 'b,c': 2.5 }], { overrides: { delimiter: 'semicolon' } });
  await loads('tags,x\na;b,1\nc;d,2\n', [
    { tags: 'a;b', x: 1 },
    { tags: 'c;d', x: 2 },
  ]);
  await loads('full name\nAna Lee\n', [{ 'full name': 'Ana Lee' }]);
  await refuses(CLEAN, 'invalid-request', /cannot be the delimiter/, { overrides: { delimiter: 'ab' } });
});

t.test('quotes', async () => {
  const cells = [
    ['"a,""b""\r\nc"', 'a,"b"\r\nc'],
    ['5" nail', '5" nail'],
    ['"Big" Jim', '"Big" Jim'],
    ['"say \\"hi\\", twice"', 'say "hi", twice'],
    ['"C:\\dir\\"', 'C:\\dir\\'],
    ['="007"', '007'],
    ['\x1b[1mbold', '\x1b[1mbold'],
    ["'tis", "'tis"],
  ];
  for (const [cell, v] of cells) await loads(`v,x\n${cell},1\n`, [{ v, x: 1 }]);
  await loads(
    "v,x\n'=1+1,1\n'-5,2\n",
    [
      { v: '=1+1', x: 1 },
      { v: '-5', x: 2 },
    ],
    { warns: [/apostrophe/] },
  );
  await loads('v,x\n",1\n",2\n', [{ v: ',1\n', x: 2 }], { warns: [/stray quotes/] });
  await refuses(`${CLEAN}"Cho,5,6\n`, 'malformed-upload', /^Line 4: .*never closed/);
  await refuses(`${CLEAN}"Cho,5,6\n"Dev",7,8\n`, 'malformed-upload', /^Line 4: .*after its closing quote/);
});

t.test('rows of the wrong length', async () => {
  await loads(`${CLEAN}Cho,5\n`, [...POINTS, { name: 'Cho', x: 5, y: null }], {
    warns: [/Line 4 has only 2 of the 3/],
  });
  await refuses(`${CLEAN}Cho,5`, 'malformed-upload', /Line 4 .*cut short/);
  await refuses(`${CLEAN}Lee, Cho,5,6\n`, 'malformed-upload', /^Line 4: "6" is in cell 4.*quotes/);
  await refuses('x,y\n1,5,2,5\n3,5,4,5\n', 'malformed-upload', /^Line 2: /);
});

t.test('comments and repeated headers are skipped; a value may still start with #', async () => {
  await loads(CLEAN.replace('Ben', '# later\nBen'), POINTS, { warns: [/Line 3 .*comment/] });
  await loads(CLEAN + CLEAN, [...POINTS, ...POINTS], { warns: [/Line 4 repeats the header/] });
  await loads(`${CLEAN}#fff,5,6\n`, [...POINTS, { name: '#fff', x: 5, y: 6 }]);
});

t.test('errors count lines as an editor does', async () => {
  const text = `title\n\nname,x,y\r\n"two\r\nlines",1,2\n\n${'a,1,2\n\n'.repeat(20_000)}b,oops,3\n`;
  await refuses(text, 'invalid-value', /^Line 40007, field "x": "oops"/, { chunkSize: 1000 });
});

t.test('a header alone is no points; nothing at all is refused', async () => {
  await loads('x,y\n', [], { dimensions: ['x', 'y'] });
  for (const text of ['', ' \n\n', '\ufeff', ',,\n']) await refuses(text, 'malformed-upload', /empty/);
  await refuses('not a table\n', 'unknown-field', /"x", "y"/, { dimensions: ['x', 'y'] });
});

t.test('a file whose line ends curl stripped gets a hint', async () => {
  for (const text of [CLEAN, 'x,y\n1,2\n3,4\n', `x,y\n${'1,2\n'.repeat(30_000)}`]) {
    await refuses(text.replaceAll('\n', ''), 'malformed-upload', /--data-binary/, { dimensions: ['x', 'y'] });
  }
  await loads('1,2', [{ x: 1, y: 2 }], { dimensions: ['x', 'y'], warns: [/no header/] });
});

t.test('any text comes back as it was written', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab1.,;|\t" \r\n\\é😀'), maxLength: 8 });
  const style = fc.tuple(fc.constantFrom(',', ';', '\t', '|'), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean());
  const property = fc.asyncProperty(
    fc.array(fc.tuple(cell, cell), { maxLength: 8 }),
    style,
    async (rows, [delimiter, end, always]) => {
      const write = (text) =>
        always || /^\s|\s$|["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const lines = [['a', 'x', 'b'], ...rows.map(([a, b], i) => [a, String(-i * i), b])];
      const text = lines.map((line) => line.map(write).join(delimiter) + end).join('');
      const { points } = await upload(text, { dimensions: ['x'], types: { a: 'string', b: 'string' } });
      assert.deepEqual(
        points,
        rows.map(([a, b], i) => ({ a: a || null, x: 0 - i * i, b: b || null })),
      );
    },
  );
  await fc.assert(property, { numRuns: 1500, seed: 1 });
});
