import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { WorkerPool } from '../../dist/catalog/workers/pool.js';

function poolFor(t, idleMillis = 60_000) {
  const script = new URL('./pool-worker.js', import.meta.url);
  const pool = new WorkerPool({ script, threads: 1, jobsPerThread: 1, idleMillis });
  t.teardown(() => pool.close());
  return pool;
}

t.test('arrays move without a copy, and a problem keeps its code', async (t) => {
  const pool = poolFor(t);
  const values = Float64Array.of(1, 2);
  t.strictSame(await pool.run('double', { values }), { nested: [Float64Array.of(2, 4)] });
  t.equal(values.length, 0);
  await t.rejects(pool.run('refuse'), { code: 'invalid-value', status: 400, message: 'Not that one.' });
});

t.test('a worker that dies fails its own job, and is replaced for the next', async (t) => {
  const pool = poolFor(t);
  const [before, died, after] = await Promise.allSettled(['thread', 'die', 'thread'].map((job) => pool.run(job)));
  t.equal(died.reason.code, 'worker-failed');
  t.ok(after.value > before.value);
  t.equal(pool.crashes, 1);
});

t.test('aborting stops a job, running or waiting', async (t) => {
  const pool = poolFor(t);
  const controller = new AbortController();
  const hung = [0, 1].map(() => t.rejects(pool.run('hang', null, controller), { message: 'Enough' }));
  const next = pool.run('thread');
  controller.abort(new Error('Enough'));
  await Promise.all(hung);
  t.type(await next, 'number');
  t.equal(pool.crashes, 0);
});

t.test('an idle worker ends', async (t) => {
  const pool = poolFor(t, 1);
  const first = await pool.run('thread');
  await sleep(50);
  t.not(await pool.run('thread'), first);
});
