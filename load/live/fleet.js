// 100,000 vehicles in the unit square, and writers that move them by patches.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { seeded } from '../lib/data.js';

export const FLEET = '/v1/datasets/fleet';
const VEHICLES = 100_000;
const BATCH = 1000;
const WRITERS = 4;
/** The bodies are made beforehand: so many steps of every vehicle, each in another order, and then again from the first. */
const LAPS = 4;
const STEP = 0.002;

export class Fleet {
  /** When each version's write was `sent` and `answered`. */
  times = new Map();
  x = new Float64Array(VEHICLES);
  y = new Float64Array(VEHICLES);
  #versions = new Float64Array(VEHICLES);
  #batches = [];
  #sent = 0;
  #agent = new Agent({ keepAlive: true });

  constructor(service) {
    this.service = service;
  }

  static async create(service) {
    const fleet = new Fleet(service);
    const random = seeded(1);
    const round = (value) => Math.round(value * 1e6) / 1e6;
    const points = Array.from({ length: VEHICLES }, (_, i) => {
      [fleet.x[i], fleet.y[i]] = [round(random()), round(random())];
      return { id: `v${i}`, x: fleet.x[i], y: fleet.y[i], driver: `d${i % 5000}`, fuel: i % 100 };
    });
    await service.call('PUT', `${FLEET}/points?key=id`, points);
    const step = (from) => round(from + STEP * (random() - 0.5));
    for (let lap = 0; lap < LAPS; lap++) {
      const order = points.map((_, i) => [random(), i]).sort(([a], [b]) => a - b);
      for (let at = 0; at < VEHICLES; at += BATCH) {
        const vehicles = Uint32Array.from(order.slice(at, at + BATCH), ([, i]) => i);
        const [x, y] = [fleet.x, fleet.y].map((home) => Float64Array.from(vehicles, (i) => step(home[i])));
        const body = Buffer.from(JSON.stringify(Array.from(vehicles, (i, j) => ({ id: `v${i}`, x: x[j], y: y[j] }))));
        fleet.#batches.push({ vehicles, x, y, body });
      }
    }
    return fleet;
  }

  /** Sends patches as fast as they are answered. Resolves to the updates a second. */
  async drive(seconds) {
    const [start, first] = [performance.now(), this.#sent];
    const write = async () => {
      while (performance.now() < start + 1000 * seconds)
        await this.#patch(this.#batches[this.#sent++ % this.#batches.length]);
    };
    await Promise.all(Array.from({ length: WRITERS }, write));
    return (1000 * BATCH * (this.#sent - first)) / (performance.now() - start);
  }

  /** Some vehicles are where they were last sent, and have kept their other fields. */
  async check() {
    for (let i = 0; i < VEHICLES; i += 997) {
      const expected = { id: `v${i}`, x: this.x[i], y: this.y[i], driver: `d${i % 5000}`, fuel: i % 100 };
      assert.deepEqual(await this.service.call('GET', `${FLEET}/points/v${i}`), expected);
    }
    this.#agent.destroy();
  }

  async #patch({ vehicles, x, y, body }) {
    const sent = performance.now();
    const outgoing = request(`${this.service.url}${FLEET}/points`, { method: 'PATCH', agent: this.#agent }).end(body);
    const [incoming] = await once(outgoing, 'response');
    const answered = performance.now();
    const { updated, version } = await json(incoming);
    assert.equal(updated, BATCH);
    this.times.set(version, { sent, answered });
    for (let j = 0; j < BATCH; j++) {
      const i = vehicles[j];
      if (version > this.#versions[i]) [this.#versions[i], this.x[i], this.y[i]] = [version, x[j], y[j]];
    }
  }
}
