import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import t from 'tap';
import { runCommand, startProcess } from './process.js';

const FLIGHTS = resolve('node_modules/vega-datasets/data/flights-200k.json');
const count = async ({ url }, name) => (await fetch(`${url}/v1/datasets/${name}/count`)).json();

t.test('the file is there as soon as the service is ready', async (t) => {
  const server = await startProcess([FLIGHTS, '--dimensions', 'distance,time']);
  t.strictSame(await count(server, 'flights-200k'), { count: 200_000 });
  t.equal(await server.stop(), 0);
});

t.test('with a data folder it is stored, and serving it again adds nothing', async (t) => {
  const folder = t.testdir({ 'a.csv': 'x,y\n1,2\n3,4\n' });
  const stored = ['--data-dir', join(folder, 'data')];
  for (const file of [[join(folder, 'a.csv')], [join(folder, 'a.csv')], []]) {
    const server = await startProcess([...file, ...stored]);
    t.strictSame(await count(server, 'a'), { count: 2 });
    await server.stop();
  }
});

t.test('a file that does not load ends the process with the fix, and by default nothing is stored', async (t) => {
  const cwd = t.testdir({ 'a.csv': 'age,pay\n1,2\n' });
  t.match(await runCommand(['serve', 'a.csv', '--port', '0'], { cwd }), {
    code: 1,
    stderr: /--dimensions age,pay.*"age", "pay"/,
  });
  t.match(await runCommand(['serve', 'b.csv', '--port', '0'], { cwd }), { code: 1, stderr: /no file b.csv/ });
  t.strictSame(readdirSync(cwd), ['a.csv']);
});
