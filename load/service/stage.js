// What a whole-service benchmark sets up: a scratch folder, CSV files and servers, all gone when its part ends.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NUMBER_BYTES, writeNumber } from '../../dist/formats/write/numbers.js';
import { Output } from '../../dist/formats/write/output.js';
import { startProcess } from '../../test/cli/process.js';
import { uniform } from '../lib/data.js';
import { Service } from './service.js';

export const MILLION = 1_000_000;
/** A part that hangs ends the run. */
const PART_MILLIS = 300_000;

// Exit handlers stop the servers and remove the folder, and a signal would skip them.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

class Stage {
  folder = mkdtempSync(join(tmpdir(), 'orthant-load-'));
  #stops = [];
  #paths = 0;

  newPath(name) {
    return join(this.folder, `${++this.#paths}-${name}`);
  }

  /** Has `stop` called when the part ends. */
  defer(stop) {
    this.#stops.push(stop);
  }

  /** Uniform points, and the `file` that holds them as the columns x, y and w, with every digit. */
  csv(length, seed = 1) {
    const points = uniform(length, 2, seed);
    const file = this.newPath('points.csv');
    writeCsv(file, 'x,y,w', [...points.coordinates, ...points.measures]);
    return { ...points, length, file };
  }

  /** A server with default settings and a new data folder, unless `flags` say otherwise. */
  async orthant(...flags) {
    const storage = flags.includes('--data-dir') || flags.includes('--no-persist');
    const child = await startProcess(storage ? flags : [...flags, '--data-dir', this.newPath('data')]);
    this.defer(() => child.stop('SIGKILL'));
    return new Service(child);
  }

  /** A default server that holds 1M points. */
  async loaded() {
    const points = this.csv(MILLION);
    const service = await this.orthant();
    await service.upload(points);
    await service.checkCounts(points);
    return { service, points };
  }

  /** The URL of a bare server that gives every request this answer. */
  async bare(answer = { count: 10_000 }) {
    const child = fork(new URL('bare-server.js', import.meta.url), { execArgv: [] });
    this.defer(() => child.kill());
    child.send(answer);
    const [url] = await once(child, 'message');
    return url;
  }

  async clear() {
    for (const stop of this.#stops.toReversed()) await stop();
  }
}

/** Turns `run(results, stage)` into a part for `runParts`. */
export function staged(about, run, millis = PART_MILLIS) {
  return {
    about,
    async run(results) {
      const stage = new Stage();
      const remove = () => rmSync(stage.folder, { recursive: true, force: true, maxRetries: 5 });
      const watchdog = setTimeout(() => assert.fail(`"${results.part}" ran for ${millis} ms`), millis);
      process.on('exit', remove);
      try {
        await run(results, stage);
      } finally {
        await stage.clear();
        clearTimeout(watchdog);
        process.off('exit', remove);
        remove();
      }
    },
  };
}

/** Synced, so that writing it back does not share the disk with what is measured. */
export function writeCsv(file, header, columns) {
  const descriptor = openSync(file, 'w');
  const output = new Output();
  output.text(`${header}\n`);
  for (let row = 0; row < columns[0].length; row++) {
    output.reserve(columns.length * NUMBER_BYTES);
    for (const values of columns) {
      output.length = writeNumber(output.view, output.length, values, row);
      output.byte(values === columns.at(-1) ? 0x0a : 0x2c);
    }
    if (output.length > 2 ** 17) writeFileSync(descriptor, output.take());
  }
  writeFileSync(descriptor, output.take());
  fsyncSync(descriptor);
  closeSync(descriptor);
}
