import { join } from 'node:path';
import t from 'tap';
import { Progress } from '../../dist/cli/remote/progress.js';
import { formatTable } from '../../dist/cli/remote/table.js';
import { datasetName } from '../../dist/cli/upload-flags.js';
import { rectangle } from '../index/geometry/outlines.js';
import { runCommand, startProcess } from './process.js';

const ZIPS = 'node_modules/vega-datasets/data/zipcodes.csv';
const env = { ORTHANT_TOKEN: 'remote-test-0123456789' };
// On a busy machine, `compare` would skip what it expects to outlast the usual timeout.
const server = await startProcess(['--query-timeout', '1h'], { env });
t.teardown(() => server.stop());
const orthant = (line, input) => runCommand(line.split(' '), { env: { ...env, ORTHANT_URL: server.url }, input });
const printed = async (line, input) => (await orthant(line, input)).stdout;
const BOX = 'latitude=40..41 longitude=-75..-73';

t.test('load, then query, in plain output', async (t) => {
  t.strictSame(await orthant(`load ${ZIPS} --key zip_code`), {
    code: 0,
    stdout: 'zipcodes: 42049 inserted, 0 updated, 42049 in all\n',
    stderr: '',
  });
  t.match(await printed('ls'), /^name\tpoints\t.*\nzipcodes\t42049\tkd-tree\tlatitude,longitude\t\d+\n$/);
  t.match(await printed('ls zipcodes'), '\nzip_code\tstring\tkey\t00501\t99950\t0\n');
  t.equal(await printed(`count zipcodes ${BOX}`), '995\n');
  t.equal(await printed(`count zipcodes ${BOX.replace(' ', '&')} state=NY --json`), '{"count":506}\n');
  t.match(await orthant('count zipcodes --within geo:40.922326,-72.637078,1m --explain'), {
    stderr: /^kd-tree: \d+ nodes/,
  });
  t.equal((await printed('report zipcodes')).trim().split('\n').length, 42_050);
  t.equal(await printed('report zipcodes --limit 1 --fields zip_code --format ndjson'), '{"zip_code":"00501"}\n');
  t.equal(await printed(`aggregate zipcodes ${BOX} --fields latitude --ops count`), 'field\tcount\nlatitude\t995\n');
  t.match(await printed(`compare zipcodes ${BOX} --structures scan,kd-tree`), /\nkd-tree\t.*\trecommended\n/);
});

t.test('load adds unless told to replace, and reads standard input', async (t) => {
  const file = 'x;y;at\n1,5;2;03/04/2020\n';
  t.match(await orthant('load - --name t --types at:date', file), { code: 1, stderr: /--date-order/ });
  await orthant('load - --name t --date-order dmy', file);
  t.match(await printed('load - --name t --date-order dmy', file), '2 in all');
  t.match(JSON.parse(await printed('load - --name t --date-order mdy --replace --json', file)), { count: 1 });
  t.equal(await printed('count t at=2020-03-04 x=1.5'), '1\n');
});

t.test('exit codes tell failures apart', async (t) => {
  const gone = await startProcess();
  await gone.stop();
  const cases = [
    ['--version', 0, /^$/],
    ['count zipcodes altitude=1', 1, /altitude/],
    ['load no-such.csv', 1, /no file no-such.csv/],
    ['count', 2, /dataset/],
    ['count zipcodes --jsn', 2, /--json/],
    ['count nothing', 3, /no dataset "nothing"/],
    ['ls --token wrong', 4, /token/],
    [`ls --url ${gone.url}`, 5, /ECONNREFUSED/],
  ];
  for (const [line, code, stderr] of cases) t.match(await orthant(line), { code, stderr }, line);
});

t.test('errors show control characters as escapes, whoever wrote them', async (t) => {
  await orthant('load - --name marks', JSON.stringify([{ x: 1, y: 1, '\u009b31m\x7f': 1 }]));
  const cases = [
    ['count marks nope=1', /\\x9b31m\\x7f/],
    ['load \x1b[2J\n.csv', /\\x1b\[2J\\n\.csv/],
    ['count marks --\x1b[2J', /\\x1b\[2J/],
    ['serve --port \x1b[2J', /\\x1b\[2J/],
    ['\x1b[2J', /\\x1b\[2J/],
  ];
  for (const [line, escaped] of cases) {
    const { stderr } = await orthant(line);
    t.match(stderr, escaped);
    t.notMatch(stderr.trimEnd(), /\p{Cc}/u);
  }
});

t.test('keys and names that a URL would fold reach nothing else', async (t) => {
  await orthant('load - --name dots --key id', 'id,x,y\n..,1,1\n.,2,2\n');
  t.equal(await printed('report dots id.eq=.. --fields x --format ndjson'), '{"x":1}\n');
  t.equal(await printed('delete dots --key ..'), 'dots: 1 deleted, 1 left\n');
  for (const line of ['drop .. --yes', 'ls ..', 'count .', 'load - --name ..']) {
    t.match(await orthant(line, 'x,y\n1,1\n'), { code: 1, stderr: /name/ }, line);
  }
});

t.test('a terminal gets aligned columns, and no control characters from the data', async (t) => {
  const rows = [
    ['a\x1b[2J', 5],
    ['b', 120],
    ['c', null],
  ];
  t.equal(formatTable(['name', 'n'], rows, true), 'name        n\na\\x1b[2J    5\nb         120\nc');
});

t.test('the progress bar draws on a terminal only, and clears itself', async (t) => {
  for (const isTTY of [true, false]) {
    const drawn = [];
    const progress = new Progress({ isTTY, write: (text) => drawn.push(text) }, 2048);
    for await (const chunk of progress.track([new Uint8Array(1024), new Uint8Array(1024)])) t.equal(chunk.length, 1024);
    progress.close();
    if (isTTY) t.match([drawn[0], ...drawn.slice(-2)], [/█{12}░{12} 50% of 2 KiB/, /100%.*indexing/, /\[K$/]);
    else t.strictSame(drawn, []);
  }
});

t.test('a file names its dataset', async (t) => {
  const names = ['in/Ventes été 2024.csv.gz', 'v1.2', '.hidden.json', 'flights-200k.json'].map((file) =>
    datasetName(file, {}),
  );
  t.strictSame(names, ['Ventes-ete-2024', 'v1.2', 'hidden', 'flights-200k']);
  t.throws(() => datasetName('-', {}), /--name/);
});

t.test('a viewport, and a region from a file, in queries and deletes', async (t) => {
  const region = JSON.stringify({ type: 'Polygon', coordinates: [rectangle(20, -20, 40, 0)] });
  const folder = t.testdir({ 'africa.geojson': region, 'notes.txt': 'none' });
  const africa = `--within @${join(folder, 'africa.geojson')}`;
  await orthant('load - --name sea', 'lat,lon,bbox\n-17,178,1\n-17,-178,2\n-17,30,3\n-17,31,4\n');
  t.equal(await printed('count sea --bbox -190,-20,-170,0'), '2\n');
  t.equal(await printed(`report sea ${africa} bbox=4 --fields lon --format ndjson`), '{"lon":31}\n');
  t.match(await orthant(`delete sea --within @${join(folder, 'notes.txt')}`), { code: 1, stderr: /is not JSON/ });
  t.equal(await printed(`delete sea ${africa} bbox=3`), 'sea: 1 deleted, 3 left\n');
  t.equal(await printed('delete sea --bbox 170,-20,-170,0'), 'sea: 2 deleted, 1 left\n');
});
