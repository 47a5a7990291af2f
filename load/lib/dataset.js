// A dataset in this process, written to as the catalog would, with real workers, no log and no memory budget.
import { WorkerPool } from '../../dist/catalog/workers/pool.js';
import { Dataset } from '../../dist/dataset/dataset.js';
import { planWrite } from '../../dist/dataset/plan.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';

const script = new URL('../../dist/catalog/workers/build-worker.js', import.meta.url);
const workers = new WorkerPool({ script, threads: 2, jobsPerThread: 1, idleMillis: 10_000 });

const host = {
  limits: DEFAULT_LIMITS,
  available: () => Infinity,
  reserve: () => ({ release() {} }),
  overdraw: () => ({ release() {} }),
  inBackground() {},
  whenMemoryAllows: (work) => work(),
  resized() {},
  run: (job, input, signal) => workers.run(job, input, { signal }),
  warn(error) {
    throw error;
  },
};

export function closeWorkers() {
  return workers.close();
}

/** `fields` maps names to Float64Arrays. */
export function tableOf(fields) {
  const columns = Object.entries(fields).map(([name, values]) => ({ name, type: 'number', values }));
  return { length: columns[0].values.length, columns };
}

export class BenchDataset {
  dataset;

  /** A promise only where the dataset needs one. */
  write(write) {
    const schema = planWrite(this.dataset?.schema, write, DEFAULT_LIMITS);
    this.dataset ??= new Dataset('bench', host, { schema, version: 0, loading: false });
    const prepared = this.dataset.prepare(write, schema);
    return prepared instanceof Promise ? prepared.then((ready) => ready.apply()) : prepared.apply();
  }

  query(query) {
    return this.dataset.query(query);
  }

  settled() {
    return this.dataset.settled();
  }

  close() {
    this.dataset.close();
  }
}
