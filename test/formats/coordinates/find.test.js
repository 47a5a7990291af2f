import assert from 'node:assert/strict';
import { Binary, Field, FixedSizeList, Float64, Struct, Table, tableToIPC, vectorFromArray } from 'apache-arrow';
import { geojsonToWkb, parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { noDimensions, sampleOf } from '../../../dist/dataset/dimension-hint.js';
import { defaultDimensions } from '../../../dist/dataset/names.js';
import { readUpload } from '../../../dist/formats/read.js';
import { assertWarnings, chunksOf, loads, readOptions, refuses, upload } from '../upload.js';

const json = JSON.stringify;
const csv = (name, ...cells) =>
  `id,${name}\n${cells.map((cell, i) => `${i},"${cell.replaceAll('"', '""')}"\n`).join('')}`;

/** The dimensions that a new dataset would take, and the first point's values for them. */
async function placed(body, settings) {
  const { points, types, warnings } = await upload(body, settings);
  const dimensions = defaultDimensions(Object.keys(types)) ?? [];
  return { at: Object.fromEntries(dimensions.map((name) => [name, points[0][name]])), points, warnings };
}
const HERE = { latitude: 1.5, longitude: 2.5 };
const POINT = { type: 'Point', coordinates: [2.5, 1.5] };
const wkb = (geometry) => Buffer.from(geojsonToWkb(geometry));

t.test('a position in one cell, in any format, and again in a later upload', async () => {
  const cells = [
    'POINT (2.5 1.5)',
    'point(2.5 1.5 9)',
    'SRID=4326;POINT M (2.5 1.5 9)',
    '1.5, 2.5',
    '1.5,2.5',
    '(1.5, 2.5)',
  ];
  cells.push(
    json(POINT),
    "{'lat': 1.5, 'lng': 2.5}",
    '1 Elm St\nAsh\n(1.5, 2.5)',
    `1°30'N 2°30'E`,
    wkb(POINT).toString('hex'),
  );
  for (const cell of cells) {
    const parquet = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'v', data: [cell] }] }));
    for (const body of [csv('v', cell), json([{ v: cell }]), parquet]) {
      const { at, points, warnings } = await placed(body);
      assert.deepEqual([at, points[0].v], [HERE, cell], cell);
      assertWarnings(warnings, [/taken from the field "v"/]);
      assert.deepEqual((await placed(body, { dimensions: ['lat', 'lon'] })).at, { lat: 1.5, lon: 2.5 });
    }
  }
});

t.test('which of two numbers is the latitude', async (t) => {
  const at = async (body) => Object.values((await placed(body)).at);
  t.same(await at(csv('v', '10.5, 37.5', '-122.5, 37.5')), [37.5, 10.5]);
  t.same(await at(csv('lon_lat', '2.5 1.5')), [1.5, 2.5]);
  t.same(await at(csv('Koordinaten', '1,5; 2,5')), [1.5, 2.5]);
  t.same(await at(json([{ coordinates: [2.5, 1.5] }])), [1.5, 2.5]);
  t.same(await at(json([{ latlng: [1.5, 2.5] }])), [1.5, 2.5]);
  t.match((await upload(csv('v', '1.5, 2.5'))).warnings, [/"latitude" first and "longitude" second.*lon_lat/]);
});

t.test('what is no position is not taken for one', async (t) => {
  for (const body of [
    csv('location', '1,5'),
    csv('location', '1.234,5'),
    csv('v', '3, 4'),
    csv('v', '300.5, 400.5'),
    csv('location', 'Point Pleasant'),
    json([{ size: [1, 2] }]),
    json([{ size: { x: 1, y: 2 } }]),
  ]) {
    t.same((await placed(body)).at, {}, body);
  }
  const { types } = await upload(csv('v', 'POINT (1 2)'), { dimensions: ['id'] });
  t.same(Object.keys(types), ['id', 'v'], 'a dataset with other dimensions gets no new fields');
  t.same(Object.keys((await upload('x,y,v\n1,2,POINT (1 2)\n')).types), ['x', 'y', 'v']);
});

t.test('other geometries, projected ones, and cells that hold none', async (t) => {
  const mixed = await placed(
    csv('wkt', 'POINT (2.5 1.5)', 'POLYGON ((0 0, 4 0, 4 3, 0 0))', 'POINT EMPTY', 'NULL', 'POINT (a b)'),
  );
  t.match(mixed.points, [
    HERE,
    { west: 0, south: 0, east: 4, north: 3 },
    { latitude: null },
    { latitude: null },
    { latitude: null },
  ]);
  assertWarnings(mixed.warnings, [/taken from/, /mixes Points/, /^Line 6.*"POINT \(a b\)" is no position[^.]*\.$/]);
  t.same((await placed(csv('v', 'POINT (530000 180000)'))).at, { x: 530000, y: 180000 });
  t.same((await placed(csv('v', 'SRID=3857;POINT (1 2)'))).at, { x: 1, y: 2 });
  t.match((await upload('a,b\nPOINT (1 2),POINT (3 4)\n')).warnings, [/"a"/, /not "b"/]);
});

t.test('coordinates inside nested values', async (t) => {
  const viewport = { corner: { lat: 9, lng: 9 } };
  const nested = await placed(
    json({ errors: [{ code: 1 }], results: [{ geometry: { viewport, location: { lat: 1.5, lng: 2.5 } } }] }),
  );
  t.same(nested.at, { 'geometry.location.lat': 1.5, 'geometry.location.lng': 2.5 });
  t.match(nested.warnings.at(-1), /another pair, use dimensions=geometry.viewport.corner.lat,/);
  t.same((await placed(json([{ at: null }, { position: { x: 1, y: 2 } }]))).points[1]['position.y'], 2);
  for (const dimensions of [[], ['latitude', 'longitude']]) {
    t.same((await placed(json([{ shop: { place: POINT } }]), { dimensions })).at, HERE);
    t.same((await placed(json([{ visit: { latitudeE7: 15e6, longitudeE7: 25e6 } }]), { dimensions })).at, HERE);
  }
  t.same((await placed(`latitudeE7,longitudeE7\n${2 ** 32 - 15e6},25000000\n`)).at, { ...HERE, latitude: -1.5 });
});

t.test('ArcGIS and Socrata', async (t) => {
  const esri = (wkid, ...geometries) =>
    json({
      spatialReference: { wkid },
      features: geometries.map((geometry, id) => ({ attributes: { id }, geometry })),
    });
  await loads(esri(4326, { x: 2.5, y: 1.5 }, { x: 'NaN', y: null }), [
    { id: 0, ...HERE },
    { id: 1, latitude: null, longitude: null },
  ]);
  await loads(esri(102100, { x: 2, y: 1 }), [{ id: 0, x: 2, y: 1 }], { warns: [/not in degrees/] });
  await loads(
    esri(4326, {
      paths: [
        [
          [0, 1],
          [2, 3],
        ],
      ],
    }),
    [{ id: 0, west: 0, south: 1, east: 2, north: 3 }],
  );
  const byPath = await upload(esri(4326, { x: 2, y: 1 }), { dimensions: ['geometry.x', 'geometry.y'] });
  t.same(Object.keys(byPath.types), ['attributes', 'geometry', 'geometry.x', 'geometry.y']);

  const columns = [
    { id: -1, name: 'Site' },
    { id: 2, name: 'Where' },
  ];
  const rows = await placed(json({ meta: { view: { columns } }, data: [['Elm', [null, '1.5', '2.5', null, false]]] }));
  t.same([rows.at, rows.points[0].Site], [HERE, 'Elm']);
});

t.test('GeoArrow, GeoPandas and native GeoParquet', async (t) => {
  const arrow = (value, type, marks, geo) => {
    const table = new Table({ g: vectorFromArray([value, null], type) });
    for (const [key, text] of Object.entries(marks))
      table.schema.fields[0].metadata.set(`ARROW:extension:${key}`, text);
    if (geo) table.schema.metadata.set('geo', json({ primary_column: 'g', columns: { g: geo } }));
    return tableToIPC(table, 'file');
  };
  const double = (name) => new Field(name, new Float64(), true);
  const feather = arrow(wkb(POINT), new Binary(), {}, { encoding: 'WKB' });
  await loads(feather, [
    { g: json(POINT), ...HERE },
    { g: null, latitude: null, longitude: null },
  ]);
  t.same((await placed(feather, { dimensions: ['latitude', 'longitude'], types: { g: 'string' } })).at, HERE);
  t.same((await placed(arrow(wkb(POINT), new Binary(), { name: 'geoarrow.wkb' }))).at, HERE);
  t.same(
    (await placed(arrow({ x: 2.5, y: 1.5 }, new Struct([double('x'), double('y')]), { name: 'geoarrow.point' }))).at,
    HERE,
  );
  const marks = { name: 'geoarrow.point', metadata: json({ crs: { id: { authority: 'EPSG', code: 3857 } } }) };
  t.same((await placed(arrow([2.5, 1.5], new FixedSizeList(2, double('xy')), marks))).at, { x: 2.5, y: 1.5 });

  const leaf = (name) => ({ name, type: 'DOUBLE', repetition_type: 'REQUIRED' });
  const native = parquetWriteBuffer({
    columnData: [{ name: 'g', data: [{ x: 2.5, y: 1.5 }] }],
    schema: [
      { name: 'root', num_children: 1 },
      { name: 'g', num_children: 2, repetition_type: 'OPTIONAL' },
      leaf('x'),
      leaf('y'),
    ],
    kvMetadata: [{ key: 'geo', value: json({ primary_column: 'g', columns: { g: { encoding: 'point' } } }) }],
  });
  t.same((await placed(Buffer.from(native))).at, HERE);
});

t.test('a choice among names is told, and so is a place off the globe', async () => {
  const warns = async (body, patterns, settings) => assertWarnings((await upload(body, settings)).warnings, patterns);
  await warns('lat,lon\n1,359\n', []);
  await warns('latitud;longitud\n1,500;2,500\n', [/"latitud", "longitud" were taken/]);
  await warns('a_lat,a_lon,b_lat,b_lon\n1,2,3,4\n', [/"a_lat", "a_lon" were taken.*dimensions=b_lat,b_lon/]);
  await warns('lat,lon\n1,2\n-122.4,37.7\n', [/^Line 3 lies off the globe.*swapped/]);
  await warns(json([{ t: 1, lat: 180000, lon: 530000 }]), [/^Point 1 lies off the globe.*metres/], {
    dimensions: ['t'],
  });
});

t.test('point clouds', async (t) => {
  for (const top of ['', '//X Y Z\n', '// X Y Z\n', '# scan 4 of the north wall\n']) {
    t.same(Object.values((await placed(`${top}1.5 2 3\n4 5 6\n`)).at), [1.5, 2, 3], top);
  }
  t.same((await placed('//X,Y,Z,R\n1,2,3,4\n')).at, { X: 1, Y: 2, Z: 3 });
  const { types } = await upload('1 2 3 9 9 9\n4 5 6 9 9 9\n', { dimensions: ['x', 'y', 'z'] });
  t.same(Object.keys(types), ['x', 'y', 'z', 'column4', 'column5', 'column6']);
  await refuses('7,1,2\n8,3,4\n', 'ambiguous-upload', /no header/, { dimensions: ['x', 'y'], types: { x: 'number' } });
});

t.test('a hint names only what the file has', async (t) => {
  const hint = async (records) => {
    const { table } = await readUpload(chunksOf(json(records)), readOptions(), () => {});
    return noDimensions(table.columns.map(sampleOf)).message;
  };
  t.match(await hint([{ tags: { kind: 'well' }, at: { e: 2, n: 1 } }]), /dimensions=at\.e\..*path such as "at\.e"/);
  t.notMatch(await hint([{ tags: { kind: 'well' } }]), /path|tags\./);
});

t.test('what the first rows show will be refused is refused before the rest is read', async (t) => {
  async function* endless(header, row) {
    yield Buffer.from(`${header}\n`);
    for (let i = 0; i < 8; i++) yield Buffer.from(`${row}\n`.repeat(20_000));
    assert.fail('read to the end');
  }
  const stored = { isStored: true };
  await refuses(endless('a,b', '1,word'), 'invalid-settings', /dimensions=a\./, stored);
  await refuses(endless('a,b', '1,2'), 'unknown-field', /"x", "y"/, { ...stored, dimensions: ['x', 'y'] });
  await refuses(endless('x,y', '1,2'), 'invalid-value', /"id": the key has no value/, { ...stored, key: 'id' });
  const target = { key: '_id', fields: [], dimensions: ['x', 'z'] };
  await refuses(endless('x,y', '1,2'), 'unknown-field', /Unknown field "z"/, { ...stored, target });
  const late = await upload(`a,b\n${'1,\n'.repeat(2000)}2,POINT (1 2)\n`, stored);
  t.equal(late.points.at(-1).latitude, 2);

  // Only its first row group is within the limit.
  const data = Array.from({ length: 50_000 }, (_, i) => `${'a'.repeat(100)}${i}`);
  const parquet = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'v', data }], rowGroupSize: 2000 }));
  const limits = { uploadBytes: 2 * 10 ** 6 };
  await refuses(parquet, 'too-large', /uncompressed/, { limits });
  await refuses(parquet, 'invalid-settings', /No field has numbers/, { ...stored, limits });
});

t.test('a cell that is nearly a position gives the right one, or none', async (t) => {
  const bounds = { west: 1, south: 2, east: 3, north: 4 };
  const { at, points, warnings } = await placed(csv('wkt', 'LINESTRING(1 2 9,3 4 9)', 'POLYGON ((1 2, 3 x))'));
  t.same([at, points[1].west], [bounds, null]);
  t.match(warnings[1], /^Line 3.* is no position/);
  const high = await placed(csv('geom', wkb({ type: 'Point', coordinates: [2.5, 1.5, 9] }).toString('hex')));
  t.same([high.at, high.points[0].elevation], [HERE, 9]);
  t.same((await placed('latE7,lonE6\n15000000,2500000\n')).at, {});
  await refuses('latE7,lonE7\n1,2\n"15,000,000",3\n', 'invalid-value', /^Line 3, field "latE7"/);
  t.match((await placed('Latitud N,Longitud W\n1.5,2.5\n')).warnings[1], /degrees west/);
});
