/** The shipped balancer's configuration under a real HAProxy, and the metrics under Prometheus's own linter. */

import { spawn, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { startProcess } from '../cli/process.js';
import { connect } from '../live/events.js';
import { scratchFolder, until } from '../storage/follower.js';
import { batchOf, ok, send } from '../storage/requests.js';
import { freePorts } from './nats.js';

const shipped = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

// In compose.yaml the balancer has a private address. Here it is on loopback.
const { ORTHANT_TRUST_PROXY } = parse(shipped('compose.yaml'))['x-replica'].environment;
const service = await startProcess(['--trust-proxy', `${ORTHANT_TRUST_PROXY},127.0.0.1`, '--access-log']);
t.teardown(() => service.stop());
await ok(service, 'POST', 'd/points', batchOf(0, 3));

t.test('the balancer passes the longest URL that the service takes, and the true address of a client', async (t) => {
  const [port] = await freePorts(1);
  const file = join(scratchFolder(t), 'haproxy.cfg');
  const local = shipped('deploy/haproxy.cfg')
    .replace('bind :8080', `bind 127.0.0.1:${port}`)
    // Only the last, which compose.shards.yaml adds, is up.
    .replace('replica-4:8080', new URL(service.url).host)
    .replace(/replica-\d:8080/g, '$& disabled')
    .replace(/replica-\d:8080/g, new URL(service.url).host)
    .replace(/^resolvers .*\n.*\n| resolvers containers init-addr none/gm, '');
  writeFileSync(file, local);
  const haproxy = spawn('haproxy', ['-db', '-f', file], { env: { ...env, REPLICAS: '4' }, stdio: 'ignore' });
  t.teardown(() => haproxy.kill('SIGKILL'));
  const balancer = { url: `http://127.0.0.1:${port}` };
  await until(
    () =>
      send(balancer, 'GET', 'd').then(
        ({ status }) => status === 200,
        () => false,
      ),
    'HAProxy',
  );

  t.same(await ok(balancer, 'GET', `d/count?y=${'0'.repeat(65_000)}1..`), { count: 2 });
  t.match(await send(balancer, 'GET', `d/count?y=${'0'.repeat(66_000)}1..`), { body: { code: 'headers-too-large' } });

  const headers = { 'x-forwarded-for': '203.0.113.9', 'x-request-id': 'traced' };
  get(`${balancer.url}/healthz`, { localAddress: '127.0.0.2', headers }, (response) => response.resume());
  const line = () => service.log().find(({ requestId }) => requestId === 'traced');
  await until(line);
  t.equal(line().client, '127.0.0.2');

  const watcher = await connect(t, balancer.url, 'd/watch?x=7');
  for (const count of [0, 1, 2]) {
    t.has(await watcher.take(1), [{ count }], 'it passes each event as it comes');
    await ok(balancer, 'POST', 'd/points', batchOf(7, 1));
  }
  await ok(balancer, 'POST', 'd/delete', { box: { x: 7 } });
});

t.test('promtool finds no fault in the metrics', async (t) => {
  const input = await (await fetch(`${service.url}/metrics`)).text();
  t.match(input, 'orthant_dataset_points{dataset="d"} 3');
  const { error, status, stderr } = spawnSync('promtool', ['check', 'metrics'], { env, input, encoding: 'utf8' });
  t.same({ error, status, stderr }, { error: undefined, status: 0, stderr: '' });
});
