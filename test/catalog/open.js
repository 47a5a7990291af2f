// A loaded catalog that closes with its test, and short ways to use it.
import pino from 'pino';
import { createCatalog } from '../../dist/catalog/catalog.js';
import { pointsJson } from '../../dist/formats/write/points.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { each, SharedLog } from './shared-log.js';

export async function open(t, { store = new SharedLog().connect('local'), limits, ...options } = {}) {
  const catalog = createCatalog({
    store,
    limits: { ...DEFAULT_LIMITS, ...limits },
    maxMemory: 2 ** 30,
    logger: pino({ level: 'silent' }),
    ...options,
  });
  t.teardown(() => catalog.close());
  await catalog.load();
  return catalog;
}

/** `points` are objects, a file's text, or its chunks. */
export function upload(catalog, name, points, { mode = 'upsert', ...settings } = {}) {
  const text = Array.isArray(points) ? JSON.stringify(points) : points;
  const body = typeof text === 'string' ? each([Buffer.from(text)]) : text;
  return catalog.upload(name, { mode, settings, body, overrides: {} });
}

export async function pointsOf(catalog, name) {
  const { points } = await catalog.get(name).query({ op: 'report', limit: 100_000 });
  return JSON.parse(pointsJson(points, '', ''));
}

/** A CSV of distinct points, long enough at 30,000 rows to go to a worker. */
export function csv(rows, from = 0) {
  return `x,y\n${Array.from({ length: rows }, (_, i) => `${from + i},${((from + i) * 7919) % 10_007}\n`).join('')}`;
}

/** A promise with its `open` function attached. */
export function gate() {
  let open;
  const promise = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(promise, { open });
}

export async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries === 3000) throw new Error(`Still false: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
