/** The Prometheus metrics. All but those of requests are read from the catalog when they are scraped. */

import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Catalog, CatalogStats, SharesStatus } from '../catalog/types.js';
import type { AdmissionControl } from './admission-control.js';
import type { Connections } from './connections.js';
import { RequestMetrics } from './request-metrics.js';
import type { EventStreams } from './watch/streams.js';

interface MetricSources {
  readonly catalog: Catalog;
  readonly connections: Connections;
  readonly admission: AdmissionControl;
  readonly streams: EventStreams;
}

type MetricSample = readonly [labels: Record<string, string>, value: number];

/** A name that ends in _total is a counter, and any other a gauge. */
type MetricDefinition = readonly [
  name: string,
  help: string,
  read: (
    stats: CatalogStats & { readonly shard?: SharesStatus },
    sources: MetricSources,
  ) => number | readonly MetricSample[],
];

const METRICS: readonly MetricDefinition[] = [
  ['ready', '1 once stored datasets are loaded', (_, { catalog }) => Number(catalog.ready)],
  ['http_connections', 'Open connections', (_, { connections }) => connections.size],
  ['http_requests_in_flight', 'Requests under way', (_, { admission }) => admission.requests],
  ['http_buffered_bytes', 'Bytes of large bodies and answers under way', (_, { admission }) => admission.bytes],
  ['watchers', 'Open watches', (_, { streams }) => streams.size],
  ['dataset_points', 'Points', ({ datasets }) => datasets.map(({ name, count }) => [{ dataset: name }, count])],
  ['dataset_version', 'Version', ({ datasets }) => datasets.map(({ name, version }) => [{ dataset: name }, version])],
  [
    'dataset_bytes',
    'Memory of the points and of the index',
    ({ datasets }) =>
      datasets.flatMap(({ name, bytes }): MetricSample[] => [
        [{ dataset: name, part: 'points' }, bytes.points],
        [{ dataset: name, part: 'index' }, bytes.index],
      ]),
  ],
  [
    'dataset_unavailable',
    '1 for each dataset that answers 503',
    ({ unavailable }) => unavailable.map(({ name }) => [{ dataset: name }, 1]),
  ],
  ['memory_budget_bytes', 'The memory budget', ({ memory }) => memory.budget],
  ['memory_resident_bytes', 'Budget that datasets hold', ({ memory }) => memory.resident],
  ['memory_reserved_bytes', 'Budget set aside for uploads, builds and merges', ({ memory }) => memory.reserved],
  ['workers_busy', 'Workers running a job', ({ workers }) => workers.busy],
  ['jobs_queued', 'Jobs waiting for a worker', ({ workers }) => workers.queued],
  ['worker_crashes_total', 'Workers that died and were replaced', ({ workers }) => workers.crashes],
  [
    'jobs_total',
    'Jobs run on workers: index builds, parsing and so on',
    ({ jobs }) =>
      jobs.flatMap(({ job, done, failed }): MetricSample[] => [
        [{ job_name: job, outcome: 'done' }, done],
        [{ job_name: job, outcome: 'failed' }, failed],
      ]),
  ],
  ['job_seconds_total', 'Time in jobs', ({ jobs }) => jobs.map(({ job, seconds }) => [{ job_name: job }, seconds])],
  ['store_syncs_total', 'Syncs to stable storage', ({ store }) => store.syncs],
  ['store_sync_seconds_total', 'Time in syncs', ({ store }) => store.syncSeconds],
  ['store_written_bytes_total', 'Bytes written to the store', ({ store }) => store.bytesWritten],
  ['store_snapshots_total', 'Snapshots written', ({ store }) => store.snapshots],
  ['store_lag_entries', 'Entries from other replicas that this one has yet to apply', ({ store }) => store.lag],
  ['store_connected', '1 while the store can be reached', ({ store }) => Number(store.connected)],
  [
    'share_held',
    '1 for the share that this process holds',
    ({ shard }) => (shard ? [[{ share: `${shard.index}` }, 1]] : []),
  ],
  [
    'share_up',
    'For each share, 1 if a process of it answers',
    ({ shard }) =>
      Array.from({ length: shard?.count ?? 0 }, (_, i) => [{ share: `${i}` }, Number(!shard?.missing.includes(i))]),
  ],
];

let processRegistry: Registry | undefined;

/** Memory, CPU and event-loop delay. Their monitors cannot be stopped, so the apps of a process share one set. */
function processMetrics(): Registry {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry });
    // These gauges are named as only counters may be. Each is the sum of the gauge without the suffix.
    for (const kind of ['handles', 'requests', 'resources'])
      processRegistry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }
  return processRegistry;
}

export class Metrics {
  readonly requests = new RequestMetrics();
  private readonly registry = Registry.merge([processMetrics()]);
  private readonly metrics = METRICS.map(([name, help, read]) => {
    const labelNames = ['dataset', 'part', 'job_name', 'outcome', 'share'];
    const settings = { name: `orthant_${name}`, help, labelNames, registers: [this.registry] };
    return { metric: name.endsWith('_total') ? new Counter(settings) : new Gauge(settings), read };
  });

  constructor(private readonly sources: MetricSources) {}

  get contentType(): string {
    return this.registry.contentType;
  }

  async text(): Promise<string> {
    const { catalog } = this.sources;
    const stats = { shard: await catalog.shares(), ...catalog.stats() };
    for (const { metric, read } of this.metrics) {
      const samples = read(stats, this.sources);
      metric.reset();
      for (const [labels, value] of typeof samples === 'number' ? [[{}, samples] as MetricSample] : samples) {
        metric.inc(labels, value);
      }
    }
    return `${await this.registry.metrics()}\n${this.requests.text()}`;
  }
}
