// A host that runs jobs in process, and a dataset driven as the catalog drives it.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { buffersIn } from '../../dist/catalog/workers/messages.js';
import { Dataset } from '../../dist/dataset/dataset.js';
import { jobs } from '../../dist/dataset/jobs.js';
import { planWrite } from '../../dist/dataset/plan.js';
import { pointsJson } from '../../dist/formats/write/points.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { Problem } from '../../dist/problem.js';
import { tableOf } from '../formats/write/tables.js';

const transferred = (value) => structuredClone(value, { transfer: buffersIn(value) });

export class TestHost {
  limits = { ...DEFAULT_LIMITS };
  threads = 3;
  budget = Infinity;
  reserved = 0;
  warnings = [];
  /** The points of each build that was sent to a worker. */
  builds = [];
  /** Awaited before each job: it may hold the job up, or throw to fail it. */
  beforeJob = () => nextTurn();
  resident = () => 0;

  available() {
    return Math.max(0, this.budget - this.resident() - this.reserved);
  }

  reserve(bytes, purpose, advice) {
    if (!(bytes >= 0)) throw new Error(`${purpose} reserves ${bytes} bytes`);
    if (bytes > this.available()) {
      throw new Problem('out-of-memory', `${purpose} needs ${bytes} bytes. ${advice?.(this.available()) ?? ''}`);
    }
    return this.overdraw(bytes);
  }

  inBackground() {}

  whenMemoryAllows(work) {
    return work();
  }

  overdraw(bytes) {
    let held = Math.ceil(bytes);
    this.reserved += held;
    return {
      release: () => {
        this.reserved -= held;
        held = 0;
      },
    };
  }

  resized() {}

  async run(job, input, signal) {
    const received = transferred(input);
    // A build's first job is the one that gets the coordinates and no layout.
    if (received.coordinates && !received.layout) this.builds.push(received.coordinates[0].length);
    await this.beforeJob();
    signal?.throwIfAborted();
    return transferred(await jobs[job](received));
  }

  warn(error, work) {
    this.warnings.push({ error, work });
  }
}

export function workerFailure() {
  return new Problem('worker-failed', 'The worker died.');
}

/** Makes jobs wait until the function that this returns is called. */
export function holdJobs(host) {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  host.beforeJob = () => held;
  return () => {
    host.beforeJob = () => nextTurn();
    release();
  };
}

function inferType(values) {
  const value = values.find((each) => each !== null);
  if (value === undefined) return null;
  if (value instanceof Date) return 'date';
  return typeof value === 'object' ? 'json' : typeof value;
}

/** A table of plain records, each field typed by `types` or by its first value. */
export function tableFrom(records, types = {}) {
  const names = [...new Set(records.flatMap(Object.keys))];
  const fields = names.map((name) => {
    const values = records.map((record) => (Object.hasOwn(record, name) ? record[name] : null));
    const type = Object.hasOwn(types, name) ? types[name] : inferType(values);
    return [name, type, values.map((value) => (type === 'json' && value !== null ? JSON.stringify(value) : value))];
  });
  return { ...tableOf(fields), length: records.length };
}

export function recordsOf(table) {
  return JSON.parse(pointsJson(table, '', ''));
}

export function range(length, make) {
  return Array.from({ length }, (_, i) => make(i));
}

/** The buffers that an object's properties and collections lead to. */
function reachableBuffers(root, skipped) {
  const buffers = new Set();
  const objects = new Set([root]);
  for (const value of objects) {
    if (ArrayBuffer.isView(value)) buffers.add(value.buffer);
    else {
      const children = value instanceof Map || value instanceof Set ? value.values() : Object.values(value);
      for (const child of children) if (child instanceof Object && child !== skipped) objects.add(child);
    }
  }
  return [...buffers];
}

export class Driver {
  dataset;

  constructor({ host = new TestHost(), loading = false } = {}) {
    this.host = host;
    this.loading = loading;
    host.resident = () => this.bytes;
  }

  get bytes() {
    return this.dataset ? this.dataset.bytes.points + this.dataset.bytes.index : 0;
  }

  /** The bytes of the arrays that the dataset really holds. */
  get reachableBytes() {
    return reachableBuffers(this.dataset, this.host).reduce((sum, { byteLength }) => sum + byteLength, 0);
  }

  /** Prepares the writes in a row. */
  async prepare(...writes) {
    const prepared = [];
    let schema = this.dataset?.schema;
    for (const write of writes) {
      schema = planWrite(schema, write, this.host.limits);
      this.dataset ??= new Dataset('test', this.host, { schema, version: 0, loading: this.loading });
      prepared.push(await this.dataset.prepare(write, schema));
    }
    return prepared;
  }

  async write(write) {
    const [prepared] = await this.prepare(write);
    return prepared.apply();
  }

  upsert(records, settings = {}) {
    return this.write({ kind: 'upsert', settings, table: tableFrom(records) });
  }

  replace(records, settings = {}) {
    return this.write({ kind: 'replace', settings, table: tableFrom(records) });
  }

  deleteKeys(keys) {
    return this.write({ kind: 'delete-keys', keys });
  }

  deleteBox(box) {
    return this.write({ kind: 'delete-matches', selection: { box } });
  }

  rebuild(settings = {}) {
    return this.write({ kind: 'rebuild', settings });
  }

  /** The answer, with its points as records. */
  async ask(query) {
    const answer = await this.dataset.query(query);
    return answer.points ? { ...answer, points: recordsOf(answer.points) } : answer;
  }

  async count(box) {
    return (await this.ask({ op: 'count', box })).count;
  }

  async points(fields) {
    return (await this.ask({ op: 'report', limit: 100_000, fields })).points;
  }

  /** A driver of the dataset restored from a snapshot of this one, and still loading. */
  async restored(snapshot = this.dataset.snapshot(), copy = new Driver()) {
    const restoring = Dataset.restore('test', copy.host, snapshot.version, structuredClone(snapshot.head), snapshot);
    copy.dataset = await restoring.finally(() => snapshot.close());
    return copy;
  }
}

export async function readAll(reading) {
  const tables = [];
  for await (const table of reading) tables.push(table);
  reading.close();
  return tables.flatMap(recordsOf);
}
