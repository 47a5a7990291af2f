import assert from 'node:assert/strict';
import { zipSync } from 'fflate';
import t from 'tap';
import { loads, refuses, upload } from '../upload.js';

const zip = (files) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)])));
const CSV = 'x,y\n1,2\n';
const POINTS = [{ x: 1, y: 2 }];

t.test('the one file with coordinates is read, and the others are named', async () => {
  const others = {
    'README.txt': 'x,y\nare metres\n',
    'about.txt': 'Made in May, by us.\n',
    'codes.csv': 'a,b\n1,2\n',
    'meta.json': '{"title":"Wells"}',
  };
  for (const [name, text] of Object.entries({ ...others, 'big.csv': `a,b\n${'1,2\n'.repeat(100_000)}` })) {
    await loads(zip({ [name]: text, 'data/wells.csv': CSV }), POINTS, {
      warns: [new RegExp(`"data/wells.csv".*member=: "${name}"`)],
    });
  }
  await loads(zip({ ...others, 'wells.csv': CSV }), [{ a: 1, b: 2 }], {
    dimensions: ['a'],
    warns: [/"codes.csv" was read/],
  });
  const feed = {
    'agency.txt': 'a\n1\n',
    'shapes.txt': 'shape_pt_lat,shape_pt_lon\n3,4\n',
    'stops.txt': 'stop_lat,stop_lon\n1,2\n',
  };
  await loads(zip(feed), [{ stop_lat: 1, stop_lon: 2 }], { warns: [/"stops.txt" was read/] });
  const kml = '<kml><Placemark><Point><coordinates>2,1</coordinates></Point></Placemark></kml>';
  await loads(zip({ 'files/icon.png': '\x89PNG', 'doc.kml': kml }), [{ longitude: 2, latitude: 1 }]);
  const layered = zip({ 'doc.kml': '<kml><NetworkLink/></kml>', 'layers/wells.kml': kml });
  await loads(layered, [{ longitude: 2, latitude: 1 }], { warns: [/"layers\/wells.kml" was read/] });
});

t.test('several that could be meant are named, with the option that picks one', async () => {
  const archive = zip({ 'in/a.csv': CSV, 'in/b.csv': 'x,y\n3,oops\n', 'c.csv': 'a\n1\n' });
  await refuses(archive, 'ambiguous-upload', /member=: "in\/a.csv", "in\/b.csv"\.$/);
  for (const member of ['in/a.csv', 'A.csv', 'a']) await loads(archive, POINTS, { overrides: { member } });
  await refuses(archive, 'invalid-value', /^In "in\/b.csv": Line 2/, {
    overrides: { member: 'b' },
    types: { y: 'number' },
  });
  await refuses(archive, 'invalid-request', /no file "d".*"c.csv"/, { overrides: { member: 'd' } });
  await refuses(zip({ 'a.csv': 'a\n1\n', 'b.csv': 'b\n1\n' }), 'ambiguous-upload', /member=/);
  await refuses(zip({ 'a.zip': zip({ 'b.zip': zip({ 'c.csv': CSV }) }) }), 'unsupported-format', /many times/);
  await refuses(zip({ 'a.fgb': 'fgb\x03fgb\0', 'a.txt': 'Notes\nMore\n' }), 'unsupported-format', /FlatGeobuf/);
});

const doubles = (...values) => Buffer.from(new Float64Array(values).buffer);
const integers = (...values) => Buffer.from(new Int32Array(values).buffer);

/** `shapes` are the records' contents after their type, or null. */
function shp(type, shapes) {
  const records = shapes.map((shape, i) => {
    const content = shape ? Buffer.concat([integers(type), shape]) : integers(0);
    return Buffer.concat([integers(i + 1, content.length / 2).swap32(), content]);
  });
  const file = Buffer.concat([Buffer.alloc(100), ...records]);
  file.writeInt32BE(9994, 0);
  file.writeInt32BE(file.length / 2, 24);
  integers(1000, type).copy(file, 28);
  return file;
}

/** Each field is 20 bytes wide. `types` has a letter for each name; a record begins with its deletion mark. */
function dbf(types, records) {
  const head = Buffer.alloc(33 + 32 * Object.keys(types).length, 0);
  head.set([3, 120, 1, 1]);
  head.writeUInt32LE(records.length, 4);
  head.writeUInt16LE(head.length, 8);
  head.writeUInt16LE(1 + 20 * Object.keys(types).length, 10);
  for (const [i, [name, type]] of Object.entries(types).entries()) {
    head.write(name, 32 + 32 * i);
    head.write(`${type}\0\0\0\0\x14`, 43 + 32 * i);
  }
  head[head.length - 1] = 13;
  const text = records.map(([mark, ...cells]) => mark + cells.map((cell) => cell.padEnd(20)).join(''));
  return Buffer.concat([head, Buffer.from(text.join(''), 'latin1')]);
}

const WELLS = {
  'gis/Wells.SHP': shp(11, [doubles(2.5, 1.5, 9, 0), doubles(0, 0, 0, 0), null]),
  'gis/Wells.dbf': dbf({ name: 'C', id: 'N', dug: 'D', dry: 'L' }, [
    [' ', 'Zoé', '9007199254740993', '19540819', 'T'],
    ['*', 'gone', '2', '', 'F'],
    [' ', '007', '***', '00000000', '?'],
  ]),
  'gis/Wells.shx': '',
  'gis/Wells.cpg': '1252',
  'gis/Wells.prj': 'GEOGCS["GCS_WGS_1984"]',
};

t.test('a Shapefile', async (t) => {
  const points = [
    {
      name: 'Zoé',
      id: '9007199254740993',
      dug: '1954-08-19T00:00:00.000Z',
      dry: true,
      longitude: 2.5,
      latitude: 1.5,
      elevation: 9,
    },
    { name: '007', id: null, dug: null, dry: null, longitude: null, latitude: null, elevation: null },
  ];
  await loads(zip(WELLS), points, { warns: [/deleted/, /more digits/] });
  await loads(zip({ 'inner.zip': zip({ ...WELLS, 'gis/Wells.cpg': '' }) }), points, {
    warns: [/windows-1252/, /deleted/, /digits/],
  });
  const projected = await upload(zip({ ...WELLS, 'gis/Wells.prj': 'PROJCS["OSGB",GEOGCS["GCS"]]' }));
  t.match([projected.points[0], projected.warnings[0]], [{ x: 2.5, y: 1.5, z: 9 }, /not in degrees/]);
  const line = Buffer.concat([doubles(2, 1, 4, 3), integers(1, 2, 0), doubles(4, 1, 2, 3)]);
  await loads(zip({ 'a.shp': shp(3, [line]) }), [{ west: 2, south: 1, east: 4, north: 3 }], { warns: [/no \.dbf/] });
  const many = Array.from({ length: 5000 }, (_, i) => i / 100);
  const { points: all } = await upload(
    zip({
      'a.shp': shp(
        1,
        many.map((x) => doubles(x, 1)),
      ),
    }),
  );
  assert.deepEqual(
    all.map(({ longitude }) => longitude),
    many,
  );
});

t.test('a Shapefile that is cut, or whose parts disagree, never loads', async () => {
  for (const part of ['gis/Wells.SHP', 'gis/Wells.dbf']) {
    for (let length = 0; length < WELLS[part].length; length += 7) {
      await refuses(
        zip({ ...WELLS, [part]: WELLS[part].subarray(0, length) }),
        'malformed-upload',
        /Shapefile.*cut short/,
      );
    }
  }
  for (const count of [2, 4]) {
    await refuses(
      zip({ ...WELLS, 'gis/Wells.SHP': shp(11, Array(count).fill(null)) }),
      'malformed-upload',
      /more records/,
    );
  }
  await refuses(zip({ 'a.shp': Buffer.alloc(10 ** 6) }), 'too-large', /--max-upload/, {
    limits: { uploadBytes: 10 ** 5 },
  });
  await refuses(WELLS['gis/Wells.SHP'], 'unsupported-format', /Shapefile.*zip out.zip/);
  await refuses(WELLS['gis/Wells.dbf'], 'unsupported-format', /dBASE/);
});

t.test('no file is overlooked for its name', async () => {
  await refuses(zip({ 'a.csv': CSV, 'A.csv': 'x,y\n3,4\n' }), 'ambiguous-upload', /"a.csv", "A.csv"/);
  await loads(zip({ 'a.csv': CSV, 'A.csv': 'x,y\n3,4\n' }), POINTS, { overrides: { member: 'a.csv' } });
  await loads(zip({ '/': '', '/a.csv': CSV }), POINTS);
  for (const name of ['licensed_premises.json', 'citations.txt', 'notice.json']) {
    await loads(zip({ [name]: '[{"x":1,"y":2}]', 'codes.csv': 'a,b\n3,4\n' }), POINTS, { warns: [/"codes.csv"\.$/] });
  }
});
