import assert from 'node:assert/strict';
import t from 'tap';
import { Problem } from '../../../dist/problem.js';
import { loads, refuses, upload } from '../upload.js';

/** The points without their missing values. */
async function read(body, settings) {
  const { points, warnings } = await upload(body, settings);
  return {
    points: points.map((point) => Object.fromEntries(Object.entries(point).filter(([, v]) => v !== null))),
    warnings,
  };
}
const at = (latitude, longitude) => ({ latitude, longitude });
const TIME = '2024-03-01T18:30:00.000Z';

const GPX = `<?xml version="1.0"?><!-- saved --><gpx xmlns:g="g"><metadata><name>Trip</name><time>${TIME}</time></metadata>
  <wpt lat="1.5" lon="2.5"><ele>9</ele><name>1</name><desc>Zoé &amp; <![CDATA[<b>]]></desc><link href="a?b&amp;c"><text>A</text></link></wpt>
  <rte><name>Way</name><rtept lat="3" lon="4"/></rte>
  <trk><name>Run</name><trkseg><trkpt lon='6' lat='5'><time>${TIME}</time>
    <extensions><g:TrackPointExtension><g:hr>140</g:hr></g:TrackPointExtension></extensions></trkpt></trkseg>
    <trkseg><trkpt lat="7" lon="8"/></trkseg></trk></gpx>`;

const KML = `<kml xmlns:gx="gx"><Document><Schema><SimpleField name="code" type="string"/></Schema>
  <Folder><name>A</name><Folder><name>B</name>
    <Placemark id="p"><name>Elm</name><LookAt><longitude>9</longitude></LookAt><TimeStamp><when>${TIME}</when></TimeStamp>
      <ExtendedData><Data name="depth"><displayName>D</displayName><value>4.5</value></Data>
        <SchemaData><SimpleData name="code">12</SimpleData></SchemaData></ExtendedData>
      <MultiGeometry><Point><coordinates> 2.5, 1.5,7 </coordinates></Point></MultiGeometry></Placemark></Folder></Folder>
  <Placemark><LineString><coordinates>4,1
    2,3</coordinates></LineString></Placemark>
  <Placemark><name>Run</name><gx:Track><when>${TIME}</when><when>2024-03-02</when><gx:coord>6 5</gx:coord><gx:coord>8 7</gx:coord></gx:Track></Placemark>
  <Placemark><name>Nowhere</name></Placemark><NetworkLink/></Document></kml>`;

t.test('GPX: waypoints, and the points of routes and tracks', async () => {
  const points = [
    { kind: 'waypoint', name: '1', desc: 'Zoé & <b>', link: 'a?b&c', 'link.text': 'A', ...at(1.5, 2.5), elevation: 9 },
    { kind: 'route', route: 'Way', ...at(3, 4) },
    { kind: 'track', track: 'Run', segment: 1, time: TIME, hr: 140, ...at(5, 6) },
    { kind: 'track', track: 'Run', segment: 2, ...at(7, 8) },
  ];
  const latin = Buffer.from(GPX.replace('?>', ' encoding="ISO-8859-1"?>'), 'latin1');
  for (const body of [GPX, `\ufeff${GPX}`, Buffer.from(`\ufeff${GPX}`, 'utf16le'), latin]) {
    assert.deepEqual(await read(body, { chunkSize: 7 }), { points, warnings: [] });
  }
  await loads('<gpx><wpt lat="1" lon="2"/></gpx>', [{ kind: 'waypoint', lat: 1, lng: 2 }], {
    dimensions: ['lat', 'lng'],
  });
  await refuses(GPX.replace('lat="3"', 'lat="3,5"'), 'malformed-upload', /^Point 2: the coordinate "3,5"/);
  await refuses(Buffer.from(GPX, 'latin1'), 'malformed-upload', /not valid utf-8.*encoding=/);
});

t.test('KML: placemarks with their data, and the positions of tracks', async (t) => {
  const { points, warnings } = await read(KML);
  assert.deepEqual(points, [
    { id: 'p', name: 'Elm', time: TIME, depth: 4.5, code: '12', folder: 'A/B', ...at(1.5, 2.5), elevation: 7 },
    { west: 2, south: 1, east: 4, north: 3 },
    { name: 'Run', time: TIME, ...at(5, 6) },
    { name: 'Run', time: '2024-03-02T00:00:00.000Z', ...at(7, 8) },
    { name: 'Nowhere' },
  ]);
  t.match(warnings, [/mixes Points/, /NetworkLink/]);
});

t.test('a cut file never loads, and the limits hold', async () => {
  for (const text of [GPX, KML]) {
    for (let length = 60; length < text.length; length += 5)
      await refuses(text.slice(0, length), 'malformed-upload', /cut short/);
    await refuses(text, 'limit-exceeded', /--max-fields/, { limits: { fields: 4 } });
    await refuses(text, 'too-large', /--max-value/, { limits: { valueBytes: 9 } });
    await refuses(text, 'too-large', /--max-upload/, { limits: { uploadBytes: 100 } });
  }
  const claim = (bytes) => assert.ok(bytes < 10 ** 5, new Problem('out-of-memory', 'no room'));
  await refuses(`<kml><Placemark><Track>${'<coord>1 2</coord>'.repeat(10_000)}`, 'out-of-memory', /no room/, { claim });
  await refuses(`<gpx>${'<a>'.repeat(1000)}`, 'malformed-upload', /nest more than/);
});

t.test('KML as other programs bend it', async (t) => {
  const mark = (inside) => `<kml><Placemark>${inside}</Placemark></kml>`;
  const point = (text) => `<Point><coordinates>${text}</coordinates></Point>`;
  t.same(
    (await read(mark(`<description>A <b>big</b> elm<br/>by <i><name>me</name></i></description>${point('2,1,')}`)))
      .points,
    [{ description: 'A big elm by me', ...at(1, 2) }],
  );
  t.same((await read(mark('<LineString><coordinates>1,2,0, 3,4,0,</coordinates></LineString>'))).points, [
    { west: 1, south: 2, east: 3, north: 4 },
  ]);
  await refuses(mark(point('2,35,48,85,0')), 'malformed-upload', /^Feature 1: "2,35,48,85,0" is no position/);

  const pulse = '<SimpleArrayData name="hr"><value>150</value></SimpleArrayData>';
  const tracks = `<Track><when>2020-01-01</when><when>2020-01-02</when><coord>2 1</coord></Track>
    <Track><when>${TIME}</when><coord>4 3</coord>${pulse}</Track>`;
  const { points, warnings } = await read(mark(tracks));
  t.same(points, [
    { time: '2020-01-01T00:00:00.000Z', ...at(1, 2) },
    { time: TIME, hr: 150, ...at(3, 4) },
  ]);
  t.match(warnings, [/more values of "time" than positions/]);
});
