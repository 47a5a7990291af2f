/** --url-file: tells other programs on this machine, the image's health check among them, where the service listens. */
import { writeFile } from 'node:fs/promises';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';

/** Stands in for an address that means "all of them". */
const LOOPBACK: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** A failure is only logged, since the image sets the flag and may run with nowhere to write. */
export async function writeUrlFile(
  path: string,
  { address, family, port }: AddressInfo,
  logger: Logger,
): Promise<void> {
  const host = LOOPBACK[address] ?? address;
  await writeFile(path, `http://${family === 'IPv6' ? `[${host}]` : host}:${port}\n`).catch((error: Error) =>
    logger.warn({ reason: error.message }, 'Could not write --url-file'),
  );
}
