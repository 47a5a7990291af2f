import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import t from 'tap';
import { LocalStore } from '../../dist/storage/local/local-store.js';
import { openStore } from '../../dist/storage/open.js';
import { capturedLogger, entry, loaded, payload, scratchFolder, silent, stream } from './follower.js';
import { UnreliableDisk } from './unreliable-disk.js';

const FILE = '/dataset-a/data.orthant';
const open = (disk, logger = silent) => loaded(new LocalStore(disk, '/', logger, async () => {}));

/** A snapshot at version 2 and entries 3 to 5, beside a second dataset. `ends[v]` is the file's length at version v. */
async function stored() {
  const disk = new UnreliableDisk();
  const { store } = await open(disk);
  await store.append('b', entry(1));
  for (const version of [1, 2]) await store.append('a', entry(version));
  await store.snapshot('a', 2, stream([payload('v1'), payload('v2')]));
  const ends = { 2: disk.find(FILE).bytes.length };
  for (const version of [3, 4, 5]) {
    // The last is mostly zeros, as a torn write can be.
    await store.append(
      'a',
      version < 5 ? entry(version) : { ...entry(5), payload: { head: { label: 'v5' }, blobs: [new Uint8Array(600)] } },
    );
    ends[version] = disk.find(FILE).bytes.length;
  }
  const withBytes = (bytes) => {
    const copy = disk.afterPowerCut(() => 0);
    Object.assign(copy.find(FILE), { bytes, syncedBytes: bytes });
    return copy;
  };
  return { bytes: disk.find(FILE).bytes, ends, withBytes };
}

const { bytes, ends, withBytes } = await stored();

async function assertTorn(torn) {
  const disk = withBytes(torn);
  const { lines, logger } = capturedLogger();
  const { store, keeper } = await open(disk, logger);
  assert.deepEqual([keeper.version('a'), keeper.problems.size], [4, 0]);
  assert.match(lines.join(), /data\.orthant.*torn tail/);
  await store.append('a', entry(5, 'again'));
  assert.deepEqual((await open(disk)).keeper.labels('a'), ['v1', 'v2', 'v3', 'v4', 'again']);
}

/** Resolves to the problem's message. */
async function assertDamaged(damaged) {
  const disk = withBytes(damaged);
  const { store, keeper } = await open(disk);
  assert.deepEqual([...keeper.problems.keys()], ['a']);
  const { code, message } = keeper.problems.get('a');
  assert.equal(code, 'dataset-unavailable');
  assert.ok(message.includes(FILE), message);
  assert.deepEqual(keeper.labels('b'), ['v1']);
  await assert.rejects(store.append('a', entry(keeper.version('a') + 1)), { code });
  assert.equal(disk.find(FILE).bytes, damaged);
  return message;
}

t.test('the log cut at every byte of its last record loses that record alone', async (t) => {
  for (let length = ends[4] + 1; length < ends[5]; length++) await assertTorn(bytes.subarray(0, length));
  for (let length = ends[4]; length < ends[5]; length += 8)
    await assertTorn(Buffer.concat([bytes.subarray(0, length)], ends[5]));
  t.pass(`${ends[5] - ends[4]} bytes, cut off or left as zeros`);
});

t.test('a flipped byte anywhere is reported, and the cut that the message gives keeps all before it', async (t) => {
  for (let position = 0; position < bytes.length; position++) {
    const damaged = Buffer.from(bytes);
    damaged[position] ^= 1 << (position % 8);
    const [, version, length] = /as of version (\d+).*truncate -s (\d+)/.exec(await assertDamaged(damaged)) ?? [];
    const sound = [4, 3, 2].find((version) => ends[version] <= position);
    assert.deepEqual([version, length], sound ? [`${sound}`, `${ends[sound]}`] : [undefined, undefined]);
  }
  t.pass(`${bytes.length} bytes`);
});

t.test('a snapshot cut short is damage, not a torn tail', async (t) => {
  for (let length = 0; length < ends[2]; length++) await assertDamaged(bytes.subarray(0, length));
  t.pass(`${ends[2]} bytes`);
});

t.test('sound records out of place are reported', async (t) => {
  const without = (start, end) => Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]);
  t.match(await assertDamaged(without(ends[3], ends[4])), /gap between versions 3 and 4/);
  t.match(await assertDamaged(without(16, ends[2])), /gap between versions 0 and 2/);
  t.match(await assertDamaged(without(16, 16 + 32 + bytes.readUIntLE(18, 6))), /part 1 of its snapshot is missing/);
  t.match(
    await assertDamaged(Buffer.from(bytes).fill(0, ends[4] - 16)),
    /fails its checksum/,
    'zeros over two records',
  );
});

async function onRealDisk(t) {
  const dataDir = scratchFolder(t);
  const restart = async () => {
    const opened = await loaded(await openStore({ dataDir, logger: silent }));
    t.teardown(() => opened.store.close());
    return opened;
  };
  const { store } = await restart();
  for (const version of [1, 2]) await store.append('a', entry(version));
  await store.close();
  return { dataDir, file: join(dataDir, FILE), restart };
}

t.test('a missing file is reported, and a drop is the way out', async (t) => {
  const { file, restart } = await onRealDisk(t);
  rmSync(file);
  const { store, keeper } = await restart();
  t.match(keeper.problems.get('a').message, `${file} is missing`);
  await store.forceDrop('a');
  await store.append('a', entry(1, 'new'));
  await store.close();
  t.same((await restart()).keeper.labels('a'), ['new']);
});

t.test('a file shortened under the server takes no write', async (t) => {
  const { file, restart } = await onRealDisk(t);
  const { store } = await restart();
  truncateSync(file, 20);
  await t.rejects(store.append('a', entry(3)), { code: 'storage-unavailable', message: /shortened/ });
});

t.test('a file of a newer format is refused and never touched', async (t) => {
  const { file, restart } = await onRealDisk(t);
  const newer = readFileSync(file).subarray(0, -3);
  newer.writeUInt32LE(3, 8);
  newer.writeUInt32LE(crc32(newer.subarray(0, 12)), 12);
  writeFileSync(file, newer);
  const { store, keeper } = await restart();
  t.match(keeper.problems.get('a').message, /data\.orthant has storage format 3, which is newer/);
  await t.rejects(store.forceDrop('a'), { code: 'dataset-unavailable' });
  t.same(readFileSync(file), newer);
});

t.test('a folder of a newer format is refused and never touched', async (t) => {
  const { dataDir, restart } = await onRealDisk(t);
  writeFileSync(join(dataDir, 'orthant.json'), '{"format":3}');
  const before = readdirSync(dataDir);
  await t.rejects(restart(), /storage format 3, which is newer/);
  t.same(readdirSync(dataDir), before);
});

t.test("a start removes the store's temporary files and nothing else", async (t) => {
  const { dataDir, restart } = await onRealDisk(t);
  const folders = ['tmp-0b9f3c1e-5a70-4d1b-9c55-3e8a1f6d2b47', 'tmp-notes', 'lost+found', 'dataset-a.saved'];
  for (const folder of folders) mkdirSync(join(dataDir, folder));
  const { keeper } = await restart();
  t.same(
    folders.map((folder) => existsSync(join(dataDir, folder))),
    [false, true, true, true],
  );
  t.equal(keeper.problems.size, 0);
});

t.test('folder names differ by more than case or a last dot', async (t) => {
  const { dataDir, restart } = await onRealDisk(t);
  const { store } = await restart();
  for (const name of ['A', 'a.', 'con']) await store.append(name, entry(1));
  t.same(
    readdirSync(dataDir)
      .filter((name) => name.startsWith('dataset'))
      .sort(),
    ['dataset-+a', 'dataset-a', 'dataset-a=', 'dataset-con'],
  );
  await t.rejects(store.append('../a', entry(1)), /not a dataset name/);
});

t.test(
  'a real disk that takes only part of a write refuses it whole',
  { skip: process.platform === 'win32' },
  async (t) => {
    const { dataDir, restart } = await onRealDisk(t);
    const script = `
    const { openStore } = await import(${JSON.stringify(import.meta.resolve('../../dist/storage/open.js'))});
    const { entry, loaded, silent } = await import(${JSON.stringify(import.meta.resolve('./follower.js'))});
    process.on('SIGXFSZ', () => {}); // The test runner would end the process on it.
    const { store } = await loaded(await openStore({ dataDir: process.argv[1], logger: silent }));
    console.log(await store.append('a', entry(3, 'large', 3e6)).catch(({ code }) => code), await store.append('a', entry(3)));`;
    const limited = [
      '-c',
      'ulimit -f 2048 && exec "$@"',
      'sh',
      process.execPath,
      '--input-type=module',
      '-e',
      script,
      dataDir,
    ];
    t.equal(execFileSync('sh', limited, { encoding: 'utf8' }), 'disk-full stored\n');
    const { keeper } = await restart();
    t.same([keeper.labels('a'), keeper.problems.size], [['v1', 'v2', 'v3'], 0]);
  },
);
