import t from 'tap';
import { Problem } from '../../dist/problem.js';
import { plainUpload } from '../formats/upload.js';
import { csv, gate, open, until, upload } from './open.js';

/** An endless CSV that counts what was read of it. */
function endless(first = csv(1)) {
  const block = Buffer.from(csv(5000).slice('x,y\n'.length));
  const source = {
    bytes: 0,
    async *[Symbol.asyncIterator]() {
      yield Buffer.from(first);
      while (source.bytes < 2 ** 28) {
        source.bytes += block.length;
        yield block;
      }
    },
  };
  return source;
}

t.test('a large upload is parsed and indexed on workers, and a small one on neither', async (t) => {
  const catalog = await open(t);
  await upload(catalog, 'small', csv(3));
  t.strictSame(catalog.stats().jobs, []);
  t.match(await upload(catalog, 'large', csv(80_000)), { created: true, inserted: 80_000 });
  t.match(catalog.stats().jobs, [{ job: 'parse', done: 1 }, { done: 1 }]);
  const { memory, datasets } = catalog.stats();
  t.equal(memory.reserved, 0);
  const overhead = datasets.reduce((rest, { bytes }) => rest - bytes.points - bytes.index, memory.resident);
  t.ok(overhead > 0 && overhead < 50_000, `the budget holds the two datasets, and ${overhead} bytes for their objects`);
});

t.test('an upload past the budget is refused while it streams', async (t) => {
  const catalog = await open(t, { maxMemory: 16 * 2 ** 20 });
  const body = endless();
  await t.rejects(upload(catalog, 'a', body), { code: 'out-of-memory', message: /16 MiB budget/ });
  t.ok(body.bytes < 32 * 2 ** 20, `read ${body.bytes} bytes`);
  t.strictSame(catalog.stats().memory, { budget: 16 * 2 ** 20, resident: 0, reserved: 0 });
  t.match(await upload(catalog, 'a', csv(40_000)), { created: true });
});

t.test('an upload past the size limit is not read to its end', async (t) => {
  const catalog = await open(t, { limits: { uploadBytes: 2 ** 20 } });
  const body = endless();
  await t.rejects(upload(catalog, 'a', body), { code: 'too-large' });
  t.ok(body.bytes < 8 * 2 ** 20, `read ${body.bytes} bytes`);
});

t.test('an aborted upload leaves nothing, and a stalled one holds up no other', async (t) => {
  const catalog = await open(t);
  const stall = gate();
  async function* broken() {
    yield Buffer.from(csv(40_000));
    await stall;
    throw new Error('The client went away');
  }
  const stalled = Array.from({ length: 12 }, (_, i) => upload(catalog, `s${i}`, broken()).catch((error) => error));
  await until(() => catalog.stats().workers.busy > 0);
  t.match(await upload(catalog, 'a', csv(40_000)), { count: 40_000 });
  stall.open();
  for (const error of await Promise.all(stalled)) t.equal(error.message, 'The client went away');
  t.strictSame(
    (await catalog.list()).map(({ name }) => name),
    ['a'],
  );
  t.equal(catalog.stats().memory.reserved, 0);
});

t.test('a builder is readied during a long upload, and then does the build', async (t) => {
  const catalog = await open(t);
  const block = Buffer.from(csv(40_000));
  const jobs = () => catalog.stats().jobs.map(({ job, done }) => [job, done]);
  async function* body() {
    yield block;
    await until(() => jobs().length > 0);
    yield Buffer.from('\n1,2\n');
  }
  t.match(await catalog.upload('long', { mode: 'upsert', settings: {}, overrides: {}, body: body() }), {
    inserted: 40_001,
  });
  t.strictSame(Object.fromEntries(jobs()), { parse: 1, rehearse: 1, split: 1, build: 1, encode: 2 });
});

t.test('threads share a long upload, unless there is to be only one', async (t) => {
  const rows = 200_000;
  const text = Buffer.from(csv(rows).slice('x,y\n'.length));
  for (const workers of [1, 2]) {
    const catalog = await open(t, { workers });
    const ranges = () => catalog.stats().jobs.find(({ job }) => job === 'range')?.done ?? 0;
    let line = 2;
    // The first range only readies a builder, so the body goes on until some more were read.
    async function* body() {
      yield Buffer.from('x,y\n');
      for (let times = 0; times < 2 || (workers > 1 && ranges() < 3 && times < 100); times++, line += rows) {
        for (let at = 0; at < text.length; at += 2 ** 16) yield text.subarray(at, at + 2 ** 16);
        if (workers > 1 && times > 0) await until(() => catalog.stats().workers.busy < 2);
      }
      yield Buffer.from('1,oops\n');
    }
    const upload = catalog.upload('long', { mode: 'upsert', settings: {}, overrides: {}, body: body() });
    t.match((await upload.catch((error) => error)).message, new RegExp(`^Line ${line}, field "y"`));
    t.ok(workers > 1 ? ranges() >= 3 : ranges() === 0);
    t.equal(catalog.stats().memory.reserved, 0);
  }
});

t.test('a build on several workers gives every point its own values', async (t) => {
  const catalog = await open(t, { workers: 3 });
  const point = (i) => ({
    name: `n${(i * 31) % 70_001}`,
    x: Math.sin(i),
    y: i % 977,
    kind: `k${i % 7}`,
    w: Math.sqrt(i),
  });
  const lines = Array.from({ length: 70_000 }, (_, i) => `${Object.values(point(i))}\n`);
  async function* body() {
    yield Buffer.from(`name,x,y,kind,w\n${lines.join('')}`);
  }
  await catalog.upload('wide', { mode: 'upsert', settings: { key: 'name' }, overrides: {}, body: body() });
  t.equal(catalog.stats().jobs.find(({ job }) => job === 'split').done, 7);
  const sample = Array.from({ length: 500 }, (_, i) => point(139 * i));
  const stored = ({ name }) => plainUpload({ table: catalog.get('wide').point(name) }).points[0];
  t.strictSame(sample.map(stored), sample);
  t.equal(catalog.stats().memory.reserved, 0);
});

t.test('memory that was refused is blamed only if the parser stops for want of it', async (t) => {
  const catalog = await open(t);
  for (const [claims, code, message] of [
    [[2 ** 40], 'invalid-value', /^The parser's own/],
    [[2 ** 40], 'out-of-memory', /^The upload so far needs/],
    [[2 ** 40, 2 ** 20], 'out-of-memory', /^The parser's own/],
  ]) {
    catalog.parsers.run = async (_, { port, grant }) => {
      for (const bytes of claims) {
        Atomics.store(grant, 0, 0);
        port.postMessage(bytes);
        await until(() => Atomics.load(grant, 0) !== 0);
      }
      throw new Problem(code, "The parser's own");
    };
    await t.rejects(upload(catalog, 'a', csv(40_000)), { code, message });
  }
});
