import type { Logger } from 'pino';

export interface NatsOptions {
  /** URLs such as nats://host:4222 or tls://host:4222. One may hold `user:password@` or `token@`. */
  readonly servers: readonly string[];
  /** A .creds file: a user's JWT and seed. */
  readonly credentialsFile?: string;
  readonly user?: string;
  readonly password?: string;
  readonly token?: string;
  /** Paths of PEM files. Giving any makes TLS a must. */
  readonly tls?: { readonly caFile?: string; readonly certFile?: string; readonly keyFile?: string };
  /** Copies that JetStream keeps, 1 to 5. By default 3 in a cluster and 1 on a lone server, or what the streams have. */
  readonly replicas?: number;
  /** Begins every stream's and subject's name, so that deployments can share servers. "orthant" by default. */
  readonly namespace?: string;
  /** The JetStream domain, where it is not that of the server connected to. */
  readonly domain?: string;
  /** A fixed size for each copy of the streams. By default they grow as far as JetStream has room. */
  readonly maxBytes?: number;
}

/** `nats` wins over `dataDir`. With neither, nothing is kept. */
export interface StoreOptions {
  readonly dataDir?: string;
  readonly nats?: NatsOptions;
  readonly logger: Logger;
}
