/** The flags of `orthant serve`, and the configuration that they make. */
import { type Command, Option } from 'commander';
import type { Shard } from '../dataset/shares/placement.js';
import { DEFAULT_HTTP_OPTIONS as HTTP, type HttpOptions } from '../http/options.js';
import { DEFAULT_LIMITS as LIMITS, type Limits } from '../limits.js';
import { formatBytes } from '../problem.js';
import type { StoreOptions } from '../storage/options.js';
import { flag } from './flags.js';
import { defaultBudget, defaultBuffered, usableMemory } from './memory-defaults.js';
import { addNatsFlags, type NatsFlags, natsOptions } from './nats-flags.js';
import { duration, hostName, list, origin, rate, shard, size, wholeNumber } from './values.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

export interface ServerConfig {
  readonly port: number;
  readonly host: string;
  readonly urlFile?: string;
  readonly allowAnonymous: boolean;
  readonly store: Omit<StoreOptions, 'logger'>;
  readonly datasets?: readonly string[];
  readonly shard?: Shard;
  readonly maxMemory: number;
  readonly workers?: number;
  readonly limits: Limits;
  readonly http: HttpOptions;
  readonly logLevel: string;
  readonly shutdownMillis: number;
}

export interface ServeFlags extends NatsFlags {
  readonly port: number;
  readonly host: string;
  readonly urlFile?: string;
  readonly dataDir: string;
  readonly persist: boolean;
  readonly token?: string[];
  readonly readToken?: string[];
  readonly allowAnonymous?: boolean;
  readonly corsOrigin?: string[];
  readonly allowHost?: string[];
  readonly rateLimit?: HttpOptions['rateLimit'];
  readonly trustProxy?: string[];
  readonly maxMemory?: number;
  readonly workers?: number;
  readonly maxUpload: number;
  readonly maxQueryBody: number;
  readonly maxNesting: number;
  readonly maxFields: number;
  readonly maxValue: number;
  readonly maxDatasets: number;
  readonly maxBins: number;
  readonly maxGroups: number;
  readonly maxVertices: number;
  readonly queryTimeout: number;
  readonly maxRequests: number;
  readonly maxWatchers: number;
  readonly maxWatchBuffer: number;
  readonly heartbeat: number;
  readonly maxBuffered: number;
  readonly clientTimeout: number;
  readonly minRate: number;
  readonly shutdownTimeout: number;
  readonly logLevel: string;
  readonly accessLog?: boolean;
  readonly slowQuery: number;
  readonly datasets?: string[];
  readonly shard?: Shard;
}

function bytes(name: string, description: string, fallback: number): Option {
  return flag(`${name} <size>`, description, size).default(fallback, formatBytes(fallback).replace(' ', ''));
}

function count(name: string, description: string, fallback: number): Option {
  return flag(`${name} <count>`, description, wholeNumber(1)).default(fallback);
}

function time(name: string, description: string, fallback: number): Option {
  return flag(`${name} <time>`, description, duration).default(fallback, `${fallback / 1000}s`);
}

/** It never throws, since commander would print the value. */
function tokenList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.trim().split(/\s+/)];
}

export function addServeFlags(command: Command): Command {
  command
    .addOption(flag('--port <port>', 'the port; 0 takes a free one', wholeNumber(0, 65_535)).default(8080))
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--url-file <file>', 'write the URL here once the service listens')
    .option('--data-dir <folder>', 'where datasets are stored', './orthant-data')
    .option('--no-persist', 'store nothing: datasets end with the process')
    .addOption(time('--shutdown-timeout', 'how long requests may take to finish at shutdown', 25_000))
    .optionsGroup('Access:')
    .addOption(flag('--token <token>', 'a bearer token that allows everything; may be repeated', tokenList))
    .addOption(flag('--read-token <token>', 'a bearer token that allows reading; may be repeated', tokenList))
    .option('--allow-anonymous', 'listen beyond loopback although no token is set; it waives none that is')
    .addOption(flag('--cors-origin <origins>', 'origins whose pages may use the service, or *', list(origin)))
    .addOption(flag('--allow-host <names>', 'more host names to answer to without a token', list(hostName)))
    .addOption(
      flag('--rate-limit <rate>', 'requests from one address, as 100/s or 6000/m; health checks are exempt', rate),
    )
    .addOption(flag('--trust-proxy <addresses>', 'proxies whose X-Forwarded-For gives the address', list()))
    .optionsGroup('Limits:')
    .addOption(flag('--max-memory <size>', 'the memory budget (default: up to 70% of the container or machine)', size))
    .addOption(
      flag('--workers <count>', 'threads for one upload or long query (default: by the cores)', wholeNumber(1, 256)),
    )
    .addOption(bytes('--max-upload', 'one upload, after decompression', LIMITS.uploadBytes))
    .addOption(bytes('--max-query-body', 'any other body', LIMITS.queryBytes))
    .addOption(bytes('--max-value', 'one value', LIMITS.valueBytes))
    .addOption(count('--max-nesting', 'depth of a JSON value', LIMITS.nesting))
    .addOption(count('--max-fields', 'fields of one dataset', LIMITS.fields))
    .addOption(count('--max-datasets', 'datasets', LIMITS.datasets))
    .addOption(count('--max-bins', 'cells of one histogram', LIMITS.bins))
    .addOption(count('--max-groups', 'groups that one query may hold', LIMITS.groups))
    .addOption(count('--max-vertices', 'corners of one polygon or region', LIMITS.vertices))
    .addOption(time('--query-timeout', 'one query', LIMITS.queryMillis))
    .addOption(count('--max-requests', 'requests under way at once', HTTP.maxRequests))
    .addOption(bytes('--max-buffered', 'query bodies and answers under way at once', defaultBuffered(usableMemory())))
    .addOption(count('--max-watchers', 'open watches', HTTP.maxWatchers))
    .addOption(bytes('--max-watch-buffer', "one write's events for one watcher", HTTP.watchBytes))
    .addOption(time('--heartbeat', 'between the heartbeats of a watch', HTTP.heartbeatMillis))
    .addOption(time('--client-timeout', 'how long a client may keep the service waiting', HTTP.clientMillis))
    .addOption(bytes('--min-rate', 'the least that a client must send or read a second', HTTP.minRate))
    .optionsGroup('Logs:')
    .addOption(new Option('--log-level <level>', 'the least level to log').choices(LOG_LEVELS).default('info'))
    .option('--access-log', 'log every request')
    .addOption(time('--slow-query', 'log a query that takes this long', HTTP.slowMillis));
  return addNatsFlags(command)
    .addOption(flag('--datasets <patterns>', 'hold only the datasets that match; * and ? are wildcards', list()))
    .addOption(flag('--shard <i/n>', 'hold the i-th of n shares of every dataset, counting from 0', shard));
}

/** Throws an error that is fit to print. */
export function toConfig(flags: ServeFlags): ServerConfig {
  const nats = natsOptions(flags);
  if (nats && !flags.persist) throw new Error('--nats stores the datasets and --no-persist forbids it. Choose one.');
  if (flags.shard && !nats) throw new Error('--shard needs --nats, through which the shares find each other.');
  return {
    port: flags.port,
    host: flags.host,
    urlFile: flags.urlFile,
    allowAnonymous: flags.allowAnonymous ?? false,
    store: nats ? { nats } : { dataDir: flags.persist ? flags.dataDir : undefined },
    datasets: flags.datasets,
    shard: flags.shard,
    maxMemory: flags.maxMemory ?? defaultBudget(usableMemory(), flags.maxBuffered),
    workers: flags.workers,
    limits: toLimits(flags),
    http: toHttpOptions(flags),
    logLevel: flags.logLevel,
    shutdownMillis: flags.shutdownTimeout,
  };
}

function toLimits(flags: ServeFlags): Limits {
  return {
    uploadBytes: flags.maxUpload,
    queryBytes: flags.maxQueryBody,
    nesting: flags.maxNesting,
    fields: flags.maxFields,
    valueBytes: flags.maxValue,
    datasets: flags.maxDatasets,
    bins: flags.maxBins,
    groups: flags.maxGroups,
    vertices: flags.maxVertices,
    queryMillis: flags.queryTimeout,
  };
}

function toHttpOptions(flags: ServeFlags): HttpOptions {
  const { token: tokens = [], readToken: readTokens = [] } = flags;
  if (![...tokens, ...readTokens].every((token) => /^[!-~]+$/.test(token))) {
    throw new Error('A token is empty, or has a character that a header cannot carry. Use printable ASCII.');
  }
  if (readTokens.some((token) => tokens.includes(token))) {
    throw new Error('--read-token is the same as --token, so it would allow writes. Give each its own.');
  }
  return {
    tokens,
    readTokens,
    corsOrigins: flags.corsOrigin ?? [],
    hosts: flags.allowHost ?? [],
    rateLimit: flags.rateLimit,
    trustedProxies: flags.trustProxy ?? [],
    clientMillis: flags.clientTimeout,
    minRate: flags.minRate,
    maxRequests: flags.maxRequests,
    bufferedBytes: flags.maxBuffered,
    maxWatchers: flags.maxWatchers,
    watchBytes: flags.maxWatchBuffer,
    heartbeatMillis: flags.heartbeat,
    slowMillis: flags.slowQuery,
    accessLog: flags.accessLog ?? false,
  };
}
