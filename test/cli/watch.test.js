import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import t from 'tap';
import { CLI, runCommand, startProcess } from './process.js';

const server = await startProcess();
t.teardown(() => server.stop());
const orthant = (line, input) => runCommand([...line.split(' '), '--url', server.url], { input });

function watch(t, line) {
  const child = spawn(process.execPath, [CLI, 'watch', ...line.split(' '), '--url', server.url]);
  t.teardown(() => child.kill());
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async () => (await lines.next()).value;
}

t.test('watch prints what patches and expiry do', async (t) => {
  await orthant('load - --name d --key id --expiry seen:99999d', 'id,x,y,seen\nvan,1,1,2024-01-01\n');
  const text = watch(t, 'd x=5.. --fields x');
  t.equal(await text(), 'ready  version=1 count=0');
  const patch = await orthant(
    'load - --name d --patch --if-newer seen',
    'id,x,seen\nvan,6,2024-01-03\nvan,2,2024-01-02\n',
  );
  t.equal(patch.stdout, 'd: 0 inserted, 1 updated, 1 skipped, 1 in all\n');
  t.equal(await text(), 'enter  version=2 count=1 {"id":"van","x":6}');
  const json = watch(t, 'd x=5.. --fields y --json --after 1');
  t.has(JSON.parse(await json()), { event: 'ready', count: 0 });
  t.has(JSON.parse(await json()), { event: 'enter', point: { id: 'van', y: 1 }, version: 2 });
  t.match(await orthant('rebuild d --expiry none --if-match 1'), { stderr: /is at version 2/ });
  await orthant('rebuild d --expiry seen:1d --if-match 2');
  t.equal(await text(), 'leave  version=4 count=0 {"id":"van","x":6}');
});
