/** What every store that keeps anything must do. `place(t)` gives a function that opens a store on one new, empty place. */
import assert from 'node:assert/strict';
import { entry, Keeper, loaded, payload, stream } from './follower.js';

async function appendAll(store, name, from, to) {
  for (let version = from; version <= to; version++) assert.equal(await store.append(name, entry(version)), 'stored');
}

/** Payloads that stop before the last until `resume` is called. */
function pausing(payloads) {
  const gate = {};
  const resumed = new Promise((resolve) => Object.assign(gate, { resume: resolve }));
  gate.reached = new Promise((resolve) => {
    gate.payloads = (async function* () {
      yield* payloads.slice(0, -1);
      resolve();
      await resumed;
      yield payloads.at(-1);
    })();
  });
  return gate;
}

export function storeSuite(suite, place) {
  const test = (title, run) =>
    suite.test(title, async (t) => {
      const open = await place(t);
      let current;
      const restart = async (keeper) => {
        await current?.close();
        current = await open();
        return loaded(current, keeper);
      };
      await run(t, restart).finally(() => current?.close());
    });

  test('entries come back in order, byte for byte, and not to their writer', async (t, restart) => {
    const first = await restart();
    const entries = [
      entry(1),
      { after: 1, version: 7, payload: { head: ['é\u0000😀', { deep: [null, 1.5] }], blobs: [] } },
      entry(8, 'large', 11 * 2 ** 20 + 3),
      {
        after: 8,
        version: 9,
        payload: { head: 'x'.repeat(2 ** 21), blobs: [new Uint8Array(99).fill(7).subarray(3, 40)] },
      },
      {
        after: 9,
        version: 10,
        payload: { head: 0, blobs: Array.from({ length: 3000 }, () => new Uint8Array(401).fill(9)) },
      },
    ];
    for (const each of entries) assert.equal(await first.store.append('a', each), 'stored');
    t.same(first.keeper.calls, []);
    t.ok(first.store.stats().syncs >= entries.length && first.store.stats().bytesWritten > 14 * 2 ** 20);
    const backlog = first.store.backlog('a');

    const { store, keeper } = await restart();
    assert.deepEqual(
      keeper.payloads('a'),
      entries.map(({ payload }) => payload),
    );
    t.ok(keeper.payloads('a').every(({ blobs }) => blobs.every((blob) => blob.byteOffset % 8 === 0)));
    t.equal(keeper.version('a'), 10);
    t.same(store.backlog('a'), backlog);
    t.ok(backlog.entries === 5 && backlog.bytes > 14 * 2 ** 20);
  });

  test('names that a file system or a subject would confuse stay apart', async (t, restart) => {
    const names = [
      'zips',
      'Zips',
      'ZIPS',
      'zips.',
      'zips..',
      'zips.a',
      'zips_a',
      'zips-a',
      'con',
      'nul.txt',
      'A'.repeat(64),
    ];
    const { store } = await restart();
    await Promise.all(names.map((name) => store.append(name, entry(1, name))));
    await store.snapshot('zips.', 1, stream([payload('zips.')]));
    const { keeper } = await restart();
    t.same(
      names.flatMap((name) => keeper.labels(name)),
      names,
    );
  });

  test('a snapshot stands in for the entries it covers, and keeps those written beside it', async (t, restart) => {
    const first = await restart();
    await appendAll(first.store, 'a', 1, 4);
    const payloads = [payload('head'), payload('big', 9 * 2 ** 20), payload('last')];
    const gate = pausing(payloads);
    const snapshotting = first.store.snapshot('a', 3, gate.payloads);
    await gate.reached;
    await first.store.append('a', entry(5, 'v5', 3 * 2 ** 20));
    gate.resume();
    await Promise.all([snapshotting, appendAll(first.store, 'a', 6, 30)]);
    t.equal(first.store.backlog('a').entries, 27);
    t.equal(first.store.stats().snapshots, 1);

    const { store, keeper } = await restart();
    t.same(keeper.calls.slice(0, 2), ['restore a 3', 'replay a 4']);
    assert.deepEqual(keeper.payloads('a').slice(0, 3), payloads);
    t.equal(keeper.version('a'), 30);
    await store.snapshot('a', 30, stream([payload('newer')]));
    await store.snapshot('a', 20, stream([payload('older')]));
    t.same(store.backlog('a'), { entries: 0, bytes: 0 });

    const third = await restart();
    t.same(third.keeper.calls, ['restore a 30']);
    await appendAll(third.store, 'a', 31, 31);
    t.same((await restart()).keeper.labels('a'), ['newer', 'v31']);
  });

  test('a snapshot whose source fails changes nothing', async (t, restart) => {
    const { store } = await restart();
    await appendAll(store, 'a', 1, 2);
    const failing = async function* () {
      yield payload('part', 2 ** 21);
      throw new Error('the source broke');
    };
    await t.rejects(store.snapshot('a', 2, failing()), /the source broke/);
    t.same((await restart()).keeper.labels('a'), ['v1', 'v2']);
  });

  test('a drop lasts, even beside a snapshot, and the name can be used again', async (t, restart) => {
    const { store } = await restart();
    for (const name of ['gone', 'again']) await appendAll(store, name, 1, 2);
    await store.snapshot('gone', 1, stream([payload('old')]));
    const gate = pausing([payload('old'), payload('old')]);
    const snapshotting = store.snapshot('again', 2, gate.payloads);
    await gate.reached;
    for (const name of ['gone', 'again']) t.equal(await store.drop(name, 2), 'stored');
    t.same(store.backlog('gone'), { entries: 0, bytes: 0 });
    t.equal(await store.append('again', entry(store.kind === 'shared' ? 4 : 1, 'new')), 'stored');
    gate.resume();
    await snapshotting;
    const { keeper } = await restart();
    t.same([keeper.labels('gone'), keeper.labels('again'), keeper.problems.size], [[], ['new'], 0]);
  });

  test('a dataset that is not wanted is not sent, and stays', async (t, restart) => {
    const { store } = await restart();
    for (const name of ['a', 'b']) await appendAll(store, name, 1, 1);
    const choosy = Object.assign(new Keeper(), { wants: (name) => name === 'b' });
    t.same((await restart(choosy)).keeper.calls, ['replay b 1']);
    t.same((await restart()).keeper.labels('a'), ['v1']);
  });

  test('a follower that rejects gets no more of that name, which is kept whole until it is dropped', async (t, restart) => {
    const first = await restart();
    for (const name of ['a', 'b']) await appendAll(first.store, name, 1, 3);
    const failing = () => {
      const keeper = new Keeper();
      const replay = keeper.replay.bind(keeper);
      keeper.replay = (name, next) =>
        name === 'a' && next.version === 2 ? Promise.reject(new Error('no')) : replay(name, next);
      return keeper;
    };
    const second = await restart(failing());
    t.same([second.keeper.version('a'), second.keeper.version('b')], [1, 3]);
    await second.store.snapshot('a', 1, stream([payload('partial')]));
    await t.rejects(second.store.append('a', entry(2, 'other')), { code: 'dataset-unavailable' });
    t.same((await restart()).keeper.labels('a'), ['v1', 'v2', 'v3']);

    const { store } = await restart(failing());
    t.equal(await store.forceDrop('a'), store.kind === 'shared' ? 4 : undefined);
    t.same((await restart()).keeper.labels('a'), []);
  });

  test('a closed store refuses writes', async (t, restart) => {
    const { store } = await restart();
    await store.close();
    await t.rejects(store.append('a', entry(1)), { code: 'storage-unavailable' });
  });
}
