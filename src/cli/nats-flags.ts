/** The flags that say how to reach NATS. */
import type { Command } from 'commander';
import type { NatsOptions } from '../storage/options.js';
import { flag } from './flags.js';
import { size, wholeNumber } from './values.js';

export interface NatsFlags {
  readonly nats?: string;
  readonly natsCreds?: string;
  readonly natsUser?: string;
  readonly natsPassword?: string;
  readonly natsToken?: string;
  readonly natsTlsCa?: string;
  readonly natsTlsCert?: string;
  readonly natsTlsKey?: string;
  readonly natsReplicas?: number;
  readonly natsNamespace?: string;
  readonly natsDomain?: string;
  readonly natsMaxBytes?: number;
}

export function addNatsFlags(command: Command): Command {
  return command
    .optionsGroup('Replicas:')
    .option('--nats <urls>', 'keep the data in NATS JetStream, shared with other replicas')
    .option('--nats-creds <file>', 'a credentials file')
    .option('--nats-user <name>', 'a user')
    .option('--nats-password <password>', "that user's password")
    .option('--nats-token <token>', 'a token')
    .option('--nats-tls-ca <file>', 'the authority that signed the servers, as PEM')
    .option('--nats-tls-cert <file>', 'a client certificate, as PEM')
    .option('--nats-tls-key <file>', "that certificate's key, as PEM")
    .addOption(flag('--nats-replicas <count>', 'copies that JetStream keeps', wholeNumber(1, 5)))
    .option(
      '--nats-namespace <name>',
      'begins every stream name, so that deployments can share servers (default: orthant)',
    )
    .option('--nats-domain <name>', 'the JetStream domain')
    .addOption(flag('--nats-max-bytes <size>', 'a fixed size for the streams (default: as JetStream has room)', size));
}

/** Undefined without --nats. */
export function natsOptions(flags: NatsFlags): NatsOptions | undefined {
  if (flags.nats === undefined) return undefined;
  const tls = { caFile: flags.natsTlsCa, certFile: flags.natsTlsCert, keyFile: flags.natsTlsKey };
  return {
    servers: flags.nats.split(',').map((url) => url.trim()),
    credentialsFile: flags.natsCreds,
    user: flags.natsUser,
    password: flags.natsPassword,
    token: flags.natsToken,
    tls: Object.values(tls).some((file) => file !== undefined) ? tls : undefined,
    replicas: flags.natsReplicas,
    namespace: flags.natsNamespace,
    domain: flags.natsDomain,
    maxBytes: flags.natsMaxBytes,
  };
}
