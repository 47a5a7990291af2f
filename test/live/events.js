/** Watchers for tests. */

import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { until } from '../storage/follower.js';

/** One connection, with no second try. `blocks` gains each event or heartbeat, and `ended` resolves at its end. */
export async function connect(t, url, path, headers = {}) {
  const closing = new AbortController();
  t.teardown(() => closing.abort());
  const response = await fetch(`${url}/v1/datasets/${path}`, { headers, signal: closing.signal });
  assert.equal(response.headers.get('content-type'), 'text/event-stream', `${response.status}`);
  const blocks = [];
  const read = async () => {
    let text = '';
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      const whole = (text + chunk).split('\n\n');
      text = whole.pop();
      for (const block of whole) {
        const { data = '{}', ...fields } = Object.fromEntries(block.split('\n').map((line) => line.split(/: (.*)/s)));
        blocks.push({ ...fields, ...JSON.parse(data) });
      }
    }
  };
  let taken = 0;
  /** The next events. */
  const take = async (count) => {
    const events = () => blocks.filter(({ event }) => event);
    await until(() => events().length >= taken + count, `${count} events`, 5000);
    taken += count;
    return events().slice(taken - count, taken);
  };
  const brief = async (count) =>
    (await take(count)).map(({ event, point, count }) => [event, ...(point ? [point.id] : []), count].join(' '));
  return { blocks, take, brief, ended: read().catch(() => 'broken'), close: () => closing.abort() };
}

/**
 * Keeps the matches of a selection from nothing but events, and holds each event to the model. `truthAt(version)` gives
 * the matches by key; a reset takes them from there, in place of reading again.
 */
export class Mirror {
  points = undefined;
  version = 0;
  kinds = new Set();
  failure = undefined;
  closing = new AbortController();

  constructor(dataset, request, truthAt) {
    this.truthAt = truthAt;
    this.done = (async () => {
      for await (const event of dataset.watch(request, { signal: this.closing.signal })) await this.take(event);
    })().catch((error) => {
      if (!this.closing.signal.aborted) this.failure = error;
    });
  }

  async take({ event, point, count, version, id }) {
    this.kinds.add(event);
    assert.ok(version >= this.version || event === 'ready', 'versions rise');
    if (event === 'ready' && this.points) return;
    if (!point) this.points = await this.truthAt(version);
    else {
      assert.equal(this.points.has(point.id), event !== 'enter', `${event} of ${point.id} at version ${version}`);
      assert.notDeepEqual(this.points.get(point.id), event === 'update' ? point : null, 'an update changes something');
      if (event === 'leave') this.points.delete(point.id);
      else this.points.set(point.id, point);
    }
    assert.equal(count, this.points.size, `the count at version ${version}`);
    if (!id.includes('.')) assert.deepEqual(this.points, await this.truthAt(version));
    this.version = version;
  }

  /** Waits until it holds the matches of a version. */
  async agree(version) {
    const truth = await this.truthAt(version);
    const same = () => {
      if (this.failure) throw this.failure;
      return isDeepStrictEqual(this.points, truth);
    };
    await until(same, `a watcher to reach version ${version}`, 10_000);
  }

  close() {
    this.closing.abort();
    return this.done;
  }
}
