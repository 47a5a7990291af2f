/** Shares that die, hang, run out of memory, write at once, and change their number. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { shareOf } from '../../dist/dataset/shares/placement.js';
import { runCommand } from '../cli/process.js';
import { connect } from '../live/events.js';
import { until } from '../storage/follower.js';
import { assertBatches, batchOf, metric, ok, pointsOf, send } from '../storage/requests.js';
import { startNats } from './nats.js';
import { startRelay } from './relay.js';
import { settled, startReplica, startShares } from './replicas.js';

const nats = await startNats(1);
t.teardown(() => nats.stop());

const space = (name) => ['--nats-namespace', name];
const text = async ({ url }, path) => (await fetch(url + path)).text();
const missing = async (share) => JSON.parse(await text(share, '/readyz')).shard.missing;
const held = (share, name) => metric(share, `dataset_points\\{dataset="${name}"\\}`);
const shareOfNumber = (key, count) => shareOf({ values: Float64Array.of(key) }, 0, count);

/** Calls `step` again and again in each of some loops, until the function that it returns is called. */
function keepCalling(t, loops, step) {
  let [isOver, calls] = [false, 0];
  const running = Promise.all(
    Array.from({ length: loops }, async (_, loop) => {
      for (; !isOver; await sleep(10)) await step(loop, calls++);
    }),
  );
  running.catch(() => undefined);
  t.teardown(() => {
    isOver = true;
  });
  return {
    more: (count, goal = calls + count) => Promise.race([running, until(() => calls >= goal, 'more calls', 60_000)]),
    stop() {
      isOver = true;
      return running;
    },
  };
}

t.test('the place of a key is fixed, and the flag is checked', async (t) => {
  const ofText = (key) => shareOf({ bytes: Buffer.from(key), offsets: [0, Buffer.byteLength(key)] }, 0, 256);
  t.same(
    [0, -0, 1, 1.5, 2 ** 40].map((key) => shareOfNumber(key, 256)),
    [0, 0, 211, 156, 158],
  );
  t.same(['a', 'van-17', 'é'].map(ofText), [94, 153, 109]);
  for (const value of ['3/3', '1', '0/0', 'a/b', '0/257'])
    t.match(await runCommand(['serve', '--shard', value]), { stderr: /Give I\/N, such as 0\/3/ });
  t.match(await runCommand(['serve', '--no-persist', '--shard', '0/2']), { stderr: /--shard needs --nats/ });
});

t.test('a lost process costs no query, and a lost share gives 503 and no part of an answer', async (t) => {
  const flags = space('loss');
  const [first, killed, hung, last] = await startShares(t, nats.servers, 2, { indexes: [0, 1, 1, 1], flags });
  await ok(first, 'POST', 'd/points', batchOf(0, 20_001));
  await settled([first, killed, hung, last]);
  t.same(JSON.parse(await text(first, '/readyz')), { status: 'ok', shard: { index: 0, count: 2, missing: [] } });
  t.same((await ok(first, 'GET', 'd/count?explain=true')).explain.shares, [
    { share: 0, version: 1 },
    { share: 1, version: 1 },
  ]);
  const bytes = (share) => metric(share, 'dataset_bytes\\{dataset="d",part="points"\\}');
  t.equal((await ok(first, 'GET', 'd')).bytes.points, (await bytes(first)) + (await bytes(last)));

  const many = await Promise.all(Array.from({ length: 400 }, () => send(first, 'GET', 'd/count')));
  t.same(new Set(many.map(({ status }) => status)), new Set([200]), 'waiting for a share does not make a query long');

  const asking = keepCalling(t, 4, async (loop) => {
    if (loop === 0) assert.equal((await pointsOf(first, 'd')).length, 20_001);
    else assert.equal((await ok(first, 'GET', 'd/aggregate?fields=y&ops=median')).fields.y.median, 10_000);
  });
  await asking.more(16);
  await killed.stop('SIGKILL');
  await asking.more(16);
  process.kill(hung.pid, 'SIGSTOP');
  await asking.more(16);
  await asking.stop();

  const watcher = await connect(t, first.url, 'd/watch');
  await last.stop('SIGKILL');
  const [near, far] = [0, 1].map((share) => [1, 2, 3, 4, 5, 6].find((key) => shareOfNumber(key, 2) === share));
  const refused = { status: 503, body: { code: 'shard-unavailable', detail: /share 1/ } };
  t.match(await send(first, 'GET', 'd/count'), refused, 'while its one process hangs');
  await hung.stop('SIGKILL');
  for (const path of ['d', 'd/count', 'd/report?format=csv', 'd/watch', `d/points/${far}`])
    t.match(await send(first, 'GET', path), refused, path);
  t.match(await send(first, 'POST', 'd/points', batchOf(1, 1)), refused);
  t.match(await ok(first, 'GET', `d/points/${near}`), { _id: near }, 'a lookup asks one share');
  t.same(await missing(first), [1]);
  t.match(await text(first, '/metrics'), /share_held\{share="0"\} 1\n.*share_up\{share="0"\} 1\n.*share="1"\} 0/s);
  await watcher.ended;

  await startShares(t, nats.servers, 2, { indexes: [1], flags });
  t.match(await ok(first, 'GET', 'd'), { count: 20_001, version: 1 });
});

t.test('a share that was cut off from NATS serves again', async (t) => {
  const flags = space('cut');
  const relay = await startRelay(t, nats.nodes[0].port);
  const [[near], [far]] = await Promise.all([
    startShares(t, nats.servers, 2, { indexes: [0], flags }),
    startShares(t, [relay.url], 2, { indexes: [1], flags }),
  ]);
  await ok(near, 'POST', 'd/points', batchOf(0, 50));
  relay.cut();
  for (const share of [near, far]) t.has(await send(share, 'GET', 'd/count'), { body: { code: 'shard-unavailable' } });
  relay.restore();
  for (const share of [near, far]) await until(async () => (await missing(share)).length === 0, 'the shares to meet');
  t.has(await ok(near, 'POST', 'd/points', batchOf(1, 50)), { count: 100 });
  t.same(await ok(far, 'GET', 'd/count'), { count: 100 });
});

t.test('shares hold more than one process may, through snapshots and a restart', async (t) => {
  const flags = [...space('large'), '--max-memory', '24MiB'];
  const part = (at) => {
    const rows = Array.from(
      { length: 10_000 },
      (_, i) => `${1 + at * 10_000 + i},${at},${i},${`${at}-${i}.`.padEnd(150, '#')}`,
    );
    return `_id,x,y,note\n${rows.join('\n')}`;
  };
  const shares = await startShares(t, nats.servers, 3, { flags });
  for (let at = 0; at < 15; at++) await ok(shares[at % 3], 'POST', 'd/points', part(at));
  // One point, sent many times over, makes the log outweigh the points. Small writes go on beside the snapshot.
  const small = keepCalling(t, 1, (_, y) => ok(shares[1], 'PATCH', 'd/points', [{ _id: 0, x: -1, y: -y }]));
  const repeats = `_id,x,y,note\n${`0,-1,0,${'#'.repeat(50_000)}\n`.repeat(20)}`;
  for (let sent = 0; sent < 18; sent++) await ok(shares[2], 'POST', 'd/points', repeats);
  await until(async () => (await metric(shares[0], 'store_snapshots_total')) > 0, 'a snapshot', 60_000);
  await small.stop();
  await settled(shares);
  t.ok((await ok(shares[0], 'GET', 'd')).bytes.points > 24 * 2 ** 20);
  const page = 'd/report?y=9999&fields=_id,x&limit=9';
  const before = await ok(shares[0], 'GET', page);

  await Promise.all(shares.map((share) => share.stop('SIGKILL')));
  const again = await startShares(t, nats.servers, 3, { flags });
  t.strictSame(await ok(again[2], 'GET', page), before);
  for (const share of again) t.ok(Math.abs((await held(share, 'd')) - 50_000) < 1000);

  await again[0].stop('SIGKILL');
  [again[0]] = await startShares(t, nats.servers, 3, { indexes: [0], flags: space('large') });
  const refused = await send(again[0], 'POST', 'd/rebuild', { structure: 'range-tree' });
  t.match(refused, { status: 507 }, 'what another share has no room for is refused before it is logged');
  t.match(await ok(again[0], 'GET', 'd'), { count: 150_001, structure: 'kd-tree' });
});

t.test('a group with another number of shares takes over, while writes and queries go on', async (t) => {
  const flags = space('move');
  const SIZE = 150;
  let serving = [await startReplica(t, nats.servers, flags)];
  const acknowledged = [];
  let version = 0;
  const using = new Map();
  const through = async (loop, ...request) => {
    const sent = send(serving[loop % serving.length], ...request, { 'orthant-min-version': `${version}` });
    using.set(loop, sent);
    const { status, body } = await sent;
    assert.equal(status < 300, true, JSON.stringify(body));
    return body;
  };
  const add = async (loop, batch) => {
    const rows = batchOf(batch, SIZE).map((row) => ({ id: `${batch}:${row.y}`, ...row }));
    const answer = await through(loop, 'POST', 'd/points?key=id', rows);
    assert.equal(answer.inserted, SIZE);
    acknowledged.push(batch);
    version = Math.max(version, answer.version);
  };
  await add(0, -1);
  const traffic = keepCalling(t, 4, async (loop, call) => {
    if (loop < 2) return add(loop, call);
    const least = SIZE * acknowledged.length;
    const { count } = await through(loop, 'GET', 'd/count', undefined);
    assert.ok(count >= least && count % SIZE === 0, `${count} points: a write is seen whole, or not at all`);
  });
  for (const count of [2, 3]) {
    const old = serving;
    const group = await startShares(t, nats.servers, count, { flags });
    for (const share of group) await until(async () => (await missing(share)).length === 0, 'the group');
    await until(async () => version - (await ok(group[0], 'GET', 'd')).version < 5, 'it to catch up', 60_000);
    serving = [group[0], ...old.slice(0, 1)];
    await traffic.more(60);
    serving = group;
    await Promise.all(using.values());
    await Promise.all(old.map((each) => each.stop()));
    await traffic.more(60);
  }
  await traffic.stop();
  const plain = await startReplica(t, nats.servers, flags);
  await settled([plain, ...serving]);
  const points = await pointsOf(serving[1], 'd');
  assertBatches(points, SIZE, acknowledged);
  t.strictSame(await ok(serving[2], 'GET', 'd/report?y=7&limit=20'), await ok(plain, 'GET', 'd/report?y=7&limit=20'));
  assert.deepEqual(points, await pointsOf(plain, 'd'));
});

t.test('small writes that share an entry, and rivals, leave what the log says', async (t) => {
  const flags = space('rivals');
  const shares = await startShares(t, nats.servers, 2, { flags });
  await ok(shares[0], 'POST', 'd/points', batchOf(0, 8));
  await settled(shares);
  const rivals = await Promise.all(
    [0, 1, 2, 3].map((x) => send(shares[x % 2], 'PATCH', 'd/points/1', { x }, { 'if-match': '"1"' })),
  );
  t.same(rivals.map(({ status }) => status).sort(), [200, 412, 412, 412]);
  let count = 8;
  const writing = keepCalling(t, 12, async (loop, call) => {
    const [share, key] = [shares[loop % 2], 1 + ((call * 7) % 11)];
    const { status, body } = await [
      () =>
        send(share, 'POST', 'd/points', [
          { _id: key, x: call, y: 0 },
          { x: call, y: 1 },
        ]),
      () => send(share, 'POST', 'd/delete', { keys: [key, key + 1] }),
      () => send(share, 'PATCH', `d/points/${key}`, { x: call }),
    ][call % 3]();
    assert.ok(status === 200 || body.code === 'point-not-found', JSON.stringify(body));
    if (status === 200 && call % 3 === 2) {
      assert.deepEqual({ _id: body._id, x: body.x }, { _id: key, x: call });
      assert.ok(Number.isInteger(body.y) && body.y >= 0 && body.y < 8, 'the stored y is kept');
    }
    count += (body.inserted ?? 0) - (body.deleted ?? 0);
  });
  await writing.more(100);
  const large = batchOf(-1, 5000).map((row) => ({ _id: -row.y, ...row }));
  t.match(await ok(shares[0], 'POST', 'd/points', large), { inserted: 5000 }, 'a large write gets its turn');
  await writing.more(200);
  await writing.stop();
  const plain = await startReplica(t, nats.servers, flags);
  await settled([plain, ...shares]);
  t.equal((await ok(shares[1], 'GET', 'd/count')).count, count + 5000);
  assert.deepEqual(await pointsOf(shares[0], 'd'), await pointsOf(plain, 'd'));
});
