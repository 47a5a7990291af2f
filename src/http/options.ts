/** What an operator can set of the HTTP layer. This file stays light: the command line's help loads it. */

/** The comment on each names the flag that sets it. */
export interface HttpOptions {
  /** --token: each allows everything. With no token of either kind, no request needs one. */
  readonly tokens: readonly string[];
  /** --read-token */
  readonly readTokens: readonly string[];
  /** --cors-origin: origins such as https://example.com, or *. */
  readonly corsOrigins: readonly string[];
  /** --allow-host: names that the Host header may hold beside the loopback ones; "any" turns the guard off. */
  readonly hosts: readonly string[] | 'any';
  /** --rate-limit: for each client address. */
  readonly rateLimit?: { readonly requests: number; readonly millis: number };
  /** --trust-proxy: addresses or networks whose X-Forwarded-For is believed. */
  readonly trustedProxies: readonly string[];
  /** --client-timeout: how long a client may keep the service waiting. */
  readonly clientMillis: number;
  /** --min-rate: bytes a second. A client that sends or reads more slowly uses up its `clientMillis`. */
  readonly minRate: number;
  /** --max-requests: requests under way at once. */
  readonly maxRequests: number;
  /** --max-buffered: bytes of the query bodies and answers under way. */
  readonly bufferedBytes: number;
  /** --max-watchers: open watches. */
  readonly maxWatchers: number;
  /** --max-watch-buffer: bytes of one write's events for one watcher. */
  readonly watchBytes: number;
  /** --heartbeat: how often a watcher is sent a comment. */
  readonly heartbeatMillis: number;
  /** --slow-query: a read that takes this long is logged. */
  readonly slowMillis: number;
  /** --access-log */
  readonly accessLog: boolean;
}

export const DEFAULT_HTTP_OPTIONS: HttpOptions = {
  tokens: [],
  readTokens: [],
  corsOrigins: [],
  hosts: [],
  trustedProxies: [],
  clientMillis: 30_000,
  minRate: 1024,
  maxRequests: 2048,
  bufferedBytes: 128 * 2 ** 20,
  maxWatchers: 10_000,
  watchBytes: 4 * 2 ** 20,
  heartbeatMillis: 15_000,
  slowMillis: 1000,
  accessLog: false,
};
