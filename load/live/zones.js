// Watchers of small squares, each on a bare socket of its own, so that reading their events takes little of the machine.
import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../test/storage/follower.js';
import { seeded } from '../lib/data.js';
import { FLEET } from './fleet.js';

const AT_ONCE = 250;
const EVENT_END = /"count":(\d+),"version":(\d+)}\n/g;
const buffer = Buffer.alloc(2 ** 16);

export class Zones {
  zones = [];
  /** For each event after `ready`: its version, and when it came. */
  #versions = [];
  #times = [];
  #resets = 0;

  /** `share` is the zones' area in all, and so how many of them a point is in on average. */
  static async watch(url, count, share) {
    const all = new Zones();
    const random = seeded(2);
    const side = Math.sqrt(share / count);
    while (all.zones.length < count) {
      const opening = Array.from({ length: Math.min(AT_ONCE, count - all.zones.length) }, () => {
        const [west, south] = [random() * (1 - side), random() * (1 - side)];
        return all.#open(new URL(url), { west, south, east: west + side, north: south + side });
      });
      await until(() => opening.every((zone) => zone.count !== undefined), 'the watchers to be ready');
    }
    return all;
  }

  /** Leaves the events so far out of `delays`. */
  forget() {
    this.#versions = [];
    this.#times = [];
  }

  /** Milliseconds to each event from `timeOf` its version, ascending. One that came first counts as 0. */
  delays(timeOf) {
    return Float64Array.from(this.#versions, (version, i) => Math.max(this.#times[i] - timeOf(version), 0)).sort();
  }

  /** Once the writes have stopped, one zone in ten must come to the count that brute force gives. */
  async check({ x, y }) {
    // The last events are not kept waiting by the counting.
    await sleep(300);
    for (const zone of this.zones.filter((_, i) => i % 10 === 0)) {
      const { west, south, east, north } = zone;
      let inside = 0;
      for (let i = 0; i < x.length; i++) if (x[i] >= west && x[i] <= east && y[i] >= south && y[i] <= north) inside++;
      if (zone.count !== inside) await until(() => zone.count === inside, `a zone's count to be ${inside}`);
    }
    assert.equal(this.#resets, 0);
  }

  close() {
    for (const { socket } of this.zones) socket.destroy();
  }

  #open({ hostname, port, host }, zone) {
    let rest = '';
    const callback = (length) => {
      const at = performance.now();
      const text = rest + buffer.toString('latin1', 0, length);
      const end = text.lastIndexOf('\n') + 1;
      rest = text.slice(end);
      if (text.includes('event: reset')) this.#resets++;
      for (const [, count, version] of text.slice(0, end).matchAll(EVENT_END)) {
        if (zone.count !== undefined) {
          this.#versions.push(Number(version));
          this.#times.push(at);
        }
        zone.count = Number(count);
      }
    };
    zone.socket = connect({ host: hostname, port, onread: { buffer, callback } });
    const box = `x=${zone.west}..${zone.east}&y=${zone.south}..${zone.north}`;
    zone.socket.write(`GET ${FLEET}/watch?${box} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
    this.zones.push(zone);
    return zone;
  }
}
