import assert from 'node:assert/strict';
import { strToU8, zipSync } from 'fflate';
import t from 'tap';
import writeExcelFile from 'write-excel-file/node';
import { refusesEveryCut, survivesDamage, upload } from './upload.js';

const zip = (parts) => zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
const links = (targets) => {
  const link = ([type, target], i) => `<Relationship Id="r${i}" Type="http://example.org/${type}" Target="${target}"/>`;
  return `<Relationships>${Object.entries(targets).map(link).join('')}</Relationships>`;
};

/** A workbook from its XML, for what the library does not write. Style n has the nth format: a code or a number. */
function workbook(rows, { formats = [], strings = '', settings = '', after = '' } = {}) {
  const codes = formats.map((code, i) => `<numFmt numFmtId="${200 + i}" formatCode='${code}'/>`);
  const styles = formats.map((code, i) => `<xf numFmtId="${typeof code === 'number' ? code : 200 + i}"/>`);
  return zip({
    '_rels/.rels': links({ officeDocument: 'xl/book.xml' }),
    'xl/_rels/book.xml.rels': links({ worksheet: '/xl/Sheet.xml', styles: 'styles.xml', sharedStrings: 'strings.xml' }),
    'xl/book.xml': `<workbook>${settings}<sheets><sheet name="Only" r:id="r0"/></sheets></workbook>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
      <cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${strings}</sst>`,
    'xl/sheet.xml': `<x:worksheet><x:sheetData>${rows.map((row) => `<x:row>${row}</x:row>`).join('')}</x:sheetData>${after}</x:worksheet>`,
  });
}

const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;

/** Column "v" of a sheet with those cells, beside a column of row numbers. */
async function column(cells, settings, options) {
  const rows = [text('n') + text('v'), ...cells.map((cell, i) => number(i) + cell)];
  const result = await upload(workbook(rows, settings), options);
  return { ...result, values: result.columns.v };
}

async function formatted(format, values, settings) {
  const cells = values.map((value) => number(value, 1));
  return (await column(cells, { formats: [format], settings })).values;
}

const born = (day) => ({ value: new Date(day), type: Date, format: 'dd/mm/yyyy' });
const STAFF = [
  ['name', 'born', 'salary', 'zip', 'active'],
  ['Zoé & <Co>', born('1954-08-19'), 3500.5, { value: 501, format: '00000' }, true],
  ['Ben', born('1949-01-03'), null, { value: 10001, format: '00000' }, false],
];
const staff = [
  { name: 'Zoé & <Co>', born: '1954-08-19T00:00:00.000Z', salary: 3500.5, zip: '00501', active: true },
  { name: 'Ben', born: '1949-01-03T00:00:00.000Z', salary: null, zip: '10001', active: false },
];

t.test('a plain sheet, and one with a title', async (t) => {
  const plain = await upload(await writeExcelFile(STAFF).toBuffer());
  t.strictSame([plain.points, plain.warnings], [staff, '']);
  const titled = await upload(await writeExcelFile([['Staff list'], [], ...STAFF]).toBuffer());
  t.strictSame(titled.points, staff);
  t.match(titled.warnings, /Staff list/);
});

t.test('several sheets', async (t) => {
  const sheets = {
    Empty: [[]],
    Staff: STAFF,
    2: [
      ['x', 'y'],
      [1, 2],
    ],
  };
  const order = ['Empty', 'Staff', '2'];
  const file = await writeExcelFile(order.map((sheet) => ({ sheet, data: sheets[sheet] }))).toBuffer();
  const first = await upload(file);
  t.strictSame(first.points, [{ x: 1, y: 2 }], 'the first with coordinates');
  t.match(first.warnings, /"2".*sheet=.*"Empty", "Staff"/);
  t.strictSame((await upload(file, { target: { dimensions: ['salary'] } })).points, staff);
  t.strictSame((await upload(file, { target: { dimensions: ['x', 'y'] } })).points, [{ x: 1, y: 2 }]);
  const chosen = (sheet) => upload(file, { overrides: { sheet } });
  t.strictSame([(await chosen('staff')).points, (await chosen('staff')).warnings], [staff, '']);
  t.same((await chosen('2')).points, [{ x: 1, y: 2 }], 'a name wins over a number');
  t.same((await chosen('3')).points, [{ x: 1, y: 2 }]);
  await t.rejects(chosen('Stuff'), { status: 400, message: /"Stuff".*"Staff"/ });
  await t.rejects(chosen('Empty'), { status: 400, message: /"Empty" has no values/ });
  await t.rejects(upload(file, { target: { key: 'code' } }), { status: 400, message: /sheet=/ });
});

t.test('date cells', async (t) => {
  for (const format of [14, 22, 31, 'yyyy\\-mm\\-dd hh:mm', '[$-409]mmm\\ yy;@', 'mmmm', 'h:mm']) {
    t.same(await formatted(format, [45352.770833333336]), ['2024-03-01T18:30:00.000Z'], String(format));
  }
  const days = ['1900-01-01', '1900-02-28', '1900-03-01'].map((day) => `${day}T00:00:00.000Z`);
  t.same(await formatted(14, [1, 59, 61]), days);
  t.same(await formatted(14, [0], '<workbookPr date1904="1"/>'), ['1904-01-01T00:00:00.000Z']);
  t.same((await column(['<c t="d"><v>2024-03-01T18:30:00</v></c>'])).values, ['2024-03-01T18:30:00.000Z']);
});

t.test('other formats', async (t) => {
  for (const format of [0, 9, 11, 44, 'General', '0.0 "days"', '[Red]#,##0.00\\ \\m', '0.00E+00', '_(* 0_)']) {
    t.strictSame(await formatted(format, [0.25]), [0.25], String(format));
  }
  t.same(await formatted(20, [0.75]), ['18:00:00']);
  t.same(await formatted('[h]:mm', [1.5]), ['36:00:00']);
  t.strictSame(await formatted('00000\\-0000', [5011234]), ['00501-1234']);
  t.strictSame(await formatted(0, ['9007199254740993']), ['9007199254740993']);
});

t.test('formulas give their saved values, and errors are missing', async (t) => {
  const cells = ['<c><f>1+1</f><v>2</v></c>', '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', '<c r="B4"><f>3</f><v/></c>'];
  const { values, warnings } = await column([...cells, number(5)]);
  t.strictSame(values, [2, null, null, 5]);
  t.match(warnings, /#DIV\/0!/);
  t.match(warnings, /no saved value.*B4/);
  t.same((await column(['<c t="str"><f>"a"</f><v>a</v></c>'])).values, ['a']);
  t.match((await column(cells, { settings: '<calcPr fullCalcOnLoad="1"/>' })).warnings, /never have been calculated/);
});

t.test('rich text, escapes and merged cells', async (t) => {
  const strings = `<si><r><t>東</t></r>\n<r><t>京</t></r><rPh><t>とうきょう</t></rPh></si><si><t/></si>
    <si><t>&#128512;&#xE9;&amp;lt;_x0009__x005F_x0041_</t></si>`;
  const cells = [0, 1, 2].map((i) => `<c t="s"><v>${i}</v></c>`);
  const { values, warnings } = await column(cells, { strings, after: '<mergeCell ref="B2:B3"/>' });
  t.same(values, ['東京', null, '😀é&lt;\t_x0041_']);
  t.match(warnings, /merged.*B2:B3/);
});

t.test('cells go by their references', async (t) => {
  const rows = [
    `<c r="Z1"/>${text('a')}${text('b')}`,
    '<c r="AB2"><v>2</v></c>',
    '<c r="AA3"><v>1</v></c><c><v>3</v></c>',
  ];
  t.strictSame((await upload(workbook(rows))).columns, { a: [null, 1], b: [2, 3] });
});

t.test('other kinds of workbook are named', async (t) => {
  const refused = (bytes, message) => t.rejects(upload(bytes), { status: 415, message });
  await refused(Buffer.from('d0cf11e0a1b11ae1'.padEnd(1024, '0'), 'hex'), /\.xls\b/);
  await refused(zip({ mimetype: 'application/vnd.oasis.opendocument.spreadsheet', 'content.xml': '<a/>' }), /\.ods/);
  await refused(zip({ '_rels/.rels': links({ officeDocument: 'xl/workbook.bin' }) }), /\.xlsb/);
});

t.test("a zip archive's only file is read, whole and within the limit", async (t) => {
  const text = `x,y\n${'1,2\n'.repeat(2000)}`;
  const archive = zip({ 'data/points.csv': text, '__MACOSX/data/._points.csv': 'junk' });
  t.strictSame((await upload(archive)).points, Array(2000).fill({ x: 1, y: 2 }));
  await t.rejects(upload(archive, { limits: { uploadBytes: 4000 } }), { status: 413 });
  const stored = Buffer.from(zipSync({ 'points.csv': strToU8(text) }, { level: 0 }));
  await t.rejects(upload(stored.fill('7', stored.indexOf('1,2'), stored.indexOf('1,2') + 1)), { message: /checksum/ });
});

t.test('limits hold after decompression', async (t) => {
  const file = workbook(Array(50_000).fill(number(1) + number(2)));
  t.ok(file.length < 100_000);
  await t.rejects(upload(file, { limits: { uploadBytes: 10 ** 6 } }), { status: 413, message: /uncompressed/ });
  await t.rejects(upload(file, { memory: 500_000 }), { status: 507 });
  const limits = { valueBytes: 500 };
  await t.rejects(column([text('a'.repeat(600))], {}, { limits }), { message: /row 2, column 2.*--max-value/ });
  await t.rejects(column([text('a'.repeat(2 ** 21))], {}, { limits }), { message: /sheet.xml.*--max-value/i });
});

t.test('a cut or damaged file never loads wrongly', async (t) => {
  const file = await writeExcelFile(STAFF).toBuffer();
  await t.resolves(refusesEveryCut(file, 'xlsx', 29));
  await t.resolves(survivesDamage(file, 'xlsx', ({ points }) => assert.deepEqual(points, staff)));
  await t.rejects(column(['<c t="s"><v>7</v></c>']), { status: 400, message: /row 2, column 2/ });
  await t.rejects(column(['<c><v>1</c>']), { status: 400, message: /damaged/ });
});

t.test('text cells that are codes stay apart', async (t) => {
  const codes = await column([text('1.1'), text('1.10'), text('1.2')]);
  t.strictSame(codes.values, ['1.1', '1.10', '1.2']);
  t.match(codes.warnings, /"v": "1.10" would be the same number as "1.1"/);
  t.strictSame((await column([number(1.1), text('1.10')])).values, ['1.1', '1.10']);
  const prices = await column([text('1.50'), text('2.25')]);
  t.strictSame(prices.values, [1.5, 2.25]);
  t.match(prices.warnings, /"1.50" was read as a number.*types=v:string/);
  t.equal((await column([text('1.5'), text('2.25')])).warnings, '');
});
