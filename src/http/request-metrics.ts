/**
 * Counts and latencies of requests, in the Prometheus text format. They are tallied here because
 * prom-client hashes the labels of every observation; load/request-costs.js compares the two.
 */

/** Upper bounds, in seconds. */
export const BUCKETS = [0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 5, 30, 120, Number.POSITIVE_INFINITY];

const TOTAL = 'orthant_http_requests_total';
const DURATION = 'orthant_http_request_duration_seconds';

class Series {
  readonly byStatus = new Map<number, number>();
  readonly byBucket = new Float64Array(BUCKETS.length);
  seconds = 0;

  constructor(readonly labels: string) {}

  totalLines(): string[] {
    return [...this.byStatus].map(([status, count]) => `${TOTAL}{${this.labels},status="${status}"} ${count}`);
  }

  durationLines(): string[] {
    let count = 0;
    const buckets = BUCKETS.map((bound, i) => {
      count += this.byBucket[i];
      return `${DURATION}_bucket{le="${Number.isFinite(bound) ? bound : '+Inf'}",${this.labels}} ${count}`;
    });
    return [
      ...buckets,
      `${DURATION}_sum{${this.labels}} ${this.seconds}`,
      `${DURATION}_count{${this.labels}} ${count}`,
    ];
  }
}

export class RequestMetrics {
  private readonly byRoute = new Map<string, Map<string, Series>>();

  /** Routes and methods come from fixed sets, and need no escaping. */
  observe(route: string, method: string, status: number, seconds: number): void {
    const series = this.byRoute.get(route)?.get(method) ?? this.add(route, method);
    let bucket = 0;
    while (seconds > BUCKETS[bucket]) bucket++;
    series.byBucket[bucket]++;
    series.seconds += seconds;
    series.byStatus.set(status, (series.byStatus.get(status) ?? 0) + 1);
  }

  text(): string {
    const all = [...this.byRoute.values()].flatMap((byMethod) => [...byMethod.values()]);
    return [
      `# HELP ${TOTAL} Requests answered; the route is "none" for those refused before one took them`,
      `# TYPE ${TOTAL} counter`,
      ...all.flatMap((series) => series.totalLines()),
      '',
      `# HELP ${DURATION} Time from the headers of a request to the end of its answer`,
      `# TYPE ${DURATION} histogram`,
      ...all.flatMap((series) => series.durationLines()),
      '',
    ].join('\n');
  }

  private add(route: string, method: string): Series {
    const series = new Series(`route="${route}",method="${method}"`);
    this.byRoute.set(route, (this.byRoute.get(route) ?? new Map()).set(method, series));
    return series;
  }
}
