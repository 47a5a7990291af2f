// GDAL, which QGIS and most other GIS read through, as a client of /ogc and of the tiles. It needs `ogrinfo` on the PATH.
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Orthant } from 'orthant/client';
import t from 'tap';
import { startProcess } from '../cli/process.js';

const token = 'token-0123456789';
const server = await startProcess(['--token', token]);
t.teardown(() => server.stop());
const orthant = new Orthant(server.url, { token });
const zips = orthant.dataset('zips');
await zips.replace(readFileSync('node_modules/vega-datasets/data/zipcodes.csv'), { key: 'zip_code' });
await orthant.dataset('buoys').add([
  { lat: 10, lon: 200, at: '2024-03-01T10:00:00Z' },
  { lat: 11, lon: 100, at: '2024-03-02T10:00:00Z' },
]);

const folder = t.testdir({ headers: `Authorization: Bearer ${token}\n` });
const SOURCE = `OAPIF:${server.url}/ogc`;

async function ogrinfo(...args) {
  const env = { PATH: process.env.PATH, GDAL_HTTP_HEADER_FILE: join(folder, 'headers') };
  const { stdout, stderr } = await promisify(execFile)('ogrinfo', ['-ro', ...args], { env, maxBuffer: 2 ** 26 });
  if (stderr) throw new Error(stderr);
  return stdout;
}

const featuresIn = (text) => text.match(/^OGRFeature/gm)?.length ?? 0;

t.test('it lists the layers, with their counts, extents and fields', async (t) => {
  t.match(await ogrinfo(SOURCE), /1: buoys.*\n2: zips/);
  const summary = await ogrinfo('-so', SOURCE, 'zips');
  for (const line of ['Geometry: Point', 'Feature Count: 42049', 'Extent: (-176.787412, -7.209975)', 'city: String']) {
    t.match(summary, line);
  }
});

t.test('it pages through a viewport, and gets a feature by its id', async (t) => {
  const { count } = await zips.count({ bbox: [-80, 38, -72, 42] });
  t.ok(count > 3000);
  t.equal(
    featuresIn(await ogrinfo('-q', '-oo', 'PAGE_SIZE=1000', '-spat', '-80', '38', '-72', '42', SOURCE, 'zips')),
    count,
  );
  const pacific = await ogrinfo('-q', '-spat', '-170', '0', '-150', '20', SOURCE, 'buoys');
  t.match(pacific, /at \(DateTime\) = 2024\/03\/01 10:00:00\+00.*POINT \(-160 10\)/s);
  t.equal(featuresIn(pacific), 1);
  t.match(await ogrinfo('-q', '-fid', '2', SOURCE, 'buoys'), 'POINT (100 11)');
});

t.test('it reads a tile', async (t) => {
  const file = join(folder, 'tile.mvt');
  writeFileSync(file, await zips.tile({ z: 0, x: 0, y: 0 }, { box: { state: 'CA' } }));
  const { count } = await zips.count({ box: { state: 'CA' } });
  t.match(await ogrinfo('-q', '-sql', 'SELECT SUM("count") AS total FROM points', file), new RegExp(`= ${count}\n`));
});
