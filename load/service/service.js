// A running server, as the benchmarks talk to it outside their timed loops.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { boxQuery, nextBox, rowsIn } from './boxes.js';

export const DATASET = '/v1/datasets/points';

export class Service {
  constructor({ url, stop }) {
    this.url = url;
    this.stop = stop;
  }

  /** `body` is an object to send as JSON, or has the `file` to send. Rejects with the `status` of a refusal. */
  async call(method, path, body) {
    const headers = body?.file ? { 'content-length': statSync(body.file).size } : {};
    const outgoing = request(this.url + path, { method, headers });
    if (body?.file) createReadStream(body.file, { highWaterMark: 2 ** 20 }).pipe(outgoing);
    else outgoing.end(body && JSON.stringify(body));
    const [incoming] = await once(outgoing, 'response');
    const answer = await text(incoming);
    const status = incoming.statusCode;
    if (status >= 300) throw Object.assign(new Error(`${method} ${path}: ${status} ${answer}`), { status });
    return incoming.headers['content-type']?.includes('json') ? JSON.parse(answer) : answer;
  }

  async upload(points, dataset = DATASET) {
    assert.equal((await this.call('PUT', `${dataset}/points`, points)).count, points.length);
  }

  async count(box, dataset = DATASET) {
    return (await this.call('GET', `${dataset}/count?${boxQuery(box)}`)).count;
  }

  /** Holds the counts of a few new boxes against brute force. */
  async checkCounts(points, dataset = DATASET) {
    for (const box of Array.from({ length: 5 }, () => nextBox(0.01))) {
      assert.equal(await this.count(box, dataset), rowsIn(points, box).length);
    }
  }

  /** The samples of /metrics, by name. */
  async metrics() {
    const lines = (await this.call('GET', '/metrics')).split('\n').map((line) => line.split(' '));
    return Object.fromEntries(lines.map(([name, value]) => [name, Number(value)]));
  }

  /** Waits until it has been seen without background work for so long. Such work always has memory reserved. */
  async idle(millis = 0) {
    for (let since = performance.now(); ; await sleep(100)) {
      const { orthant_workers_busy: busy, orthant_memory_reserved_bytes: reserved } = await this.metrics();
      if (busy + reserved !== 0) since = performance.now();
      else if (performance.now() - since >= millis) return;
    }
  }

  async residentMiB() {
    return (await this.metrics()).process_resident_memory_bytes / 2 ** 20;
  }
}
