/** The way in to this folder. It is imported only when --nats is given, so that no NATS code loads otherwise. */
import { jetstreamManager } from '@nats-io/jetstream';
import type { Logger } from 'pino';
import type { NatsOptions } from '../options.js';
import { dial } from './connect.js';
import { NatsStore } from './nats-store.js';
import { Session } from './session.js';
import { StreamNames } from './stream-names.js';
import { ensureStreams } from './streams.js';
import { TIMING, type Timing } from './timing.js';

export async function openNatsStore(options: NatsOptions, logger: Logger, timing: Timing = TIMING): Promise<NatsStore> {
  const names = new StreamNames(options.namespace);
  const { domain } = options;
  if (domain !== undefined && !/^[^\s.*>]+$/.test(domain))
    throw new Error('--nats-domain takes a name with no space, dot, * or >.');
  const deadline = performance.now() + timing.start;
  const connection = await dial(options, logger, deadline);
  try {
    const manager = await jetstreamManager(connection, { checkAPI: false, timeout: timing.request, domain });
    const configs = await ensureStreams(manager, names, options, deadline);
    const sizes = configs.map(({ max_msg_size }) => max_msg_size).filter((size) => size > 0);
    logger.info(
      { server: connection.getServer(), version: connection.info?.version, stream: names.log },
      'Connected to NATS',
    );
    return new NatsStore(new Session(connection, manager, names, timing, logger, Math.min(...sizes)));
  } catch (error) {
    await connection.close();
    throw error;
  }
}
