// autocannon, with a new request each time, and latencies finer than its whole milliseconds.
import assert from 'node:assert/strict';
import autocannon from 'autocannon';
import { quantile } from '../lib/timing.js';

/** `nextRequest()` gives `{ method?, path, body? }`. */
export async function fire(url, connections, seconds, nextRequest) {
  const setupRequest = (request) => Object.assign(request, nextRequest());
  const run = autocannon({ url, connections, duration: seconds, requests: [{ setupRequest }] });
  const latencies = [];
  run.on('response', (_client, _status, _bytes, millis) => latencies.push(millis));
  const { non2xx, errors, duration } = await run;
  assert.deepEqual({ non2xx, errors }, { non2xx: 0, errors: 0 });
  const answers = latencies.length;
  return { answers, rate: answers / duration, p50: quantile(latencies, 0.5), p99: quantile(latencies, 0.99) };
}
