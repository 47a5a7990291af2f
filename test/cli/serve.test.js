import { readFileSync } from 'node:fs';
import t from 'tap';
import { dial, head, until } from '../http/wire.js';
import { runCommand, startProcess } from './process.js';

const oneLine = (pattern, code = 1) => ({ code, stderr: new RegExp(`^error: .*${pattern}.*\\n$`) });

t.test('--version and --help answer without loading the server', async (t) => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  t.match(await runCommand(['--version']), { code: 0, stdout: `${version}\n` });
  const { stdout, stderr } = await runCommand(['serve', '--help'], { env: { NODE_DEBUG: 'module' } });
  t.match(stdout, /--max-upload <size>/);
  t.match(stderr, /commander/);
  t.notMatch(stderr, /fastify|pino|prom-client/);
});

t.test('what stops a start is one line', async (t) => {
  const folder = t.testdir();
  const first = await startProcess(['--data-dir', folder]);
  const { port } = new URL(first.url);
  const serve = (flags, env) => runCommand(['serve', ...flags], { env });
  t.match(await serve(['--no-persist'], { PORT: port }), oneLine(`Port ${port}.*in use`));
  t.match(await serve(['--port', '0', '--data-dir', folder]), oneLine('in use'));
  t.match(await serve(['--port', '0', '--no-persist', '--host', '0.0.0.0']), oneLine('--allow-anonymous'));
  t.match(await serve(['--max-memory', 'lots']), oneLine('--max-memory', 2));
  t.match(await serve([], { ORTHANT_PORT: 'web' }), oneLine('ORTHANT_PORT'));
  t.equal(await first.stop('SIGINT'), 0);
});

t.test('shutdown lets an upload finish, and does not wait for idle connections', async (t) => {
  const flags = ['--data-dir', t.testdir(), '--access-log'];
  const server = await startProcess(flags);
  const [idle, uploading] = [await dial(server.url), await dial(server.url)];
  await uploading.write(head('PUT', 'd/points', 'content-length: 8', 'expect: 100-continue'));
  await uploading.answer();

  const stopped = server.stop();
  await until(() => idle.closed);
  await t.rejects(dial(server.url), { code: 'ECONNREFUSED' });
  await uploading.write('x,y\n1,2\n');
  t.match(await uploading.answer(), { status: 201, head: /connection: close/ });
  t.equal(await stopped, 0);
  t.same(
    server
      .log()
      .slice(-3)
      .map(({ msg }) => msg),
    ['Stopping', 'Request', 'Stopped'],
  );

  const again = await startProcess(flags);
  t.same(await (await fetch(`${again.url}/v1/datasets/d/count`)).json(), { count: 1 });
  t.equal(await again.stop(), 0);
});

t.test('shutdown cuts what has not finished in time', async (t) => {
  const server = await startProcess(['--shutdown-timeout', '200ms']);
  const stalled = await dial(server.url);
  await stalled.write(head('PUT', 'd/points', 'content-length: 8', 'expect: 100-continue'));
  await stalled.answer();
  t.equal(await server.stop(), 0);
  t.match(server.output.stdout, /Cutting the requests[\s\S]*"Stopped"/);
});

t.test('--url-file says where it listens, and a file that cannot be written stops nothing', async (t) => {
  const folder = t.testdir();
  const [told, mute] = await Promise.all(
    ['url', 'no/url'].map((file) => startProcess(['--url-file', `${folder}/${file}`])),
  );
  t.equal(readFileSync(`${folder}/url`, 'utf8'), `${told.url}\n`);
  t.match(mute.output.stdout, 'Could not write --url-file');
  t.same(await Promise.all([told.stop(), mute.stop()]), [0, 0]);
});
