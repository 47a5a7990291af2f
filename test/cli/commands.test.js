// The commands that rank, bin and change a small dataset.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import t from 'tap';
import { openApi } from '../http/api.js';
import { CLI, runCommand } from './process.js';

const api = await openApi(t);
const env = { ORTHANT_URL: await api.listen() };
const orthant = (line) => runCommand(line.split(' '), { env });
const table = async (line) =>
  (await orthant(line)).stdout
    .trimEnd()
    .split('\n')
    .map((row) => row.replaceAll('\t', ' '));

const POINTS = ['CA', 'NJ', 'NY', 'NY', 'TX'].map((state, x) => ({ id: `p,${x}`, state, x, y: x % 2 }));
t.beforeEach(() => api.ok('PUT', 'd/points?key=id', POINTS));

t.test('top, histogram and nearest print tables', async (t) => {
  t.same(await table('top d x=1.. --by x -k 2 --order asc --fields state --fields x'), ['state x', 'NJ 1', 'NY 2']);
  t.same(await table('histogram d --bins x:2'), ['from to count', '0 2 2', '2 4 3']);
  t.same(await table('histogram d --bins x:1 --bins y:2'), ['from to from2 to2 count', '0 4 0 0.5 3', '0 4 0.5 1 2']);
  t.same(await table('nearest d y=0 --to x:-3,y:4 -k 1 --fields state'), ['distance state', '5 CA']);
});

t.test('groups, sorts, sets and unions', async (t) => {
  const grouped = await table('group d state.ne=CA --by state --fields x --ops median --sort -x.median --limit 2');
  t.same(grouped, ['state count x.median', 'TX 1 4', 'NY 2 2.5']);
  t.same(await table('report d --any state.in=CA,NJ --any x=3..&y=0 --sort -x --fields x'), ['x', '4', '1', '0']);
  t.same(await table('nearest d --to x:9 --max-distance 5 --fields x'), ['distance x', '5 4']);
});

t.test('warnings go to standard error, and a list that matches nothing points to .in', async (t) => {
  await api.ok('POST', 'd/points', { id: 'late', x: 9, y: 0, at: '2024-01-01' });
  for (const command of ['count', 'report']) {
    t.match(await orthant(`${command} d at.gte=1710000000`), { code: 0, stderr: /^warning: .*seconds/ }, command);
  }
  t.match(await orthant('count d state=NY,NJ'), { code: 0, stdout: '0\n', stderr: 'write state.in=NY,NJ' });
  t.match(await orthant('count d x=1,2'), { code: 1, stderr: 'write x.in=1,2' });
  t.strictSame(await orthant('count d id=p,1'), { code: 0, stdout: '1\n', stderr: '' });
});

t.test('rebuild changes what is given and keeps the rest', async (t) => {
  t.same(await table('rebuild d --dimensions y,x --options leafSize:16'), ['d: kd-tree over y,x, 5 points']);
  t.has(await api.ok('GET', 'd'), { key: 'id', options: { leafSize: 16 } });
});

t.test('delete takes a box, keys or --all, and nothing vaguer', async (t) => {
  for (const line of ['delete d', 'delete d x=..', 'delete d x=1 --all'])
    t.match(await orthant(line), { code: 2 }, line);
  t.match(await orthant('delete d x='), { code: 1, stderr: /empty/ });
  t.same(await table('delete d state=NY --within geo:0,2,1km,y,x'), ['d: 1 deleted, 4 left']);
  t.same(await table('delete d --key p,0 --key p,9'), ['d: 1 deleted, 3 left']);
  t.same(await table('delete d --all'), ['d: 3 deleted, 0 left']);
  t.same(await table('drop d'), ['d: dropped']);
  t.match(await orthant('drop d'), { code: 3 });
});

const skip = !/util-linux/.test(spawnSync('script', ['--version']).stdout) && 'util-linux is not installed';

/** Runs the command on a terminal that `script` makes, and types the reply once it asks. */
async function onTerminal(line, reply) {
  const command = `"${process.execPath}" "${CLI}" ${line} --url ${env.ORTHANT_URL}`;
  const child = spawn('script', ['--quiet', '--return', '--command', command, '/dev/null']);
  let screen = '';
  child.stdout.on('data', (text) => {
    screen += text;
    if (screen.endsWith('[y/N] ')) child.stdin.write(reply);
  });
  const [code] = await once(child, 'close');
  return { code, screen };
}

t.test('on a terminal, delete and drop ask first', { skip }, async (t) => {
  t.match(await onTerminal('delete d state=NY', '\n'), { code: 1, screen: 'Delete 2 of the 5 points in d?' });
  t.match(await onTerminal('drop d', '\x04'), { code: 1, screen: 'Drop d and its 5 points?' });
  t.equal(await api.count('d'), 5);
  t.match(await onTerminal('delete d state=NY', 'y\n'), { code: 0, screen: '2 deleted' });
  t.match(await onTerminal('drop d --yes'), { code: 0, screen: /^d: dropped/ });
});
