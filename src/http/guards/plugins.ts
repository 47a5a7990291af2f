/** The guards that are off by default. Each is loaded, and costs a hook, only when it is asked for. */
import type { FastifyInstance } from 'fastify';
import { Problem } from '../../problem.js';
import type { HttpOptions } from '../options.js';

const HEALTH_CHECKS: ReadonlySet<string | undefined> = new Set(['/healthz', '/readyz']);

export async function allowOrigins(app: FastifyInstance, origins: readonly string[]): Promise<void> {
  await app.register(import('@fastify/cors'), {
    origin: origins.includes('*') ? '*' : [...origins],
    methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposedHeaders: [
      'Orthant-Version',
      'Orthant-Count',
      'Orthant-Warnings',
      'Orthant-Skipped',
      'ETag',
      'X-Request-Id',
      'Retry-After',
      'Content-Disposition',
    ],
    maxAge: 600,
    strictPreflight: false,
  });
}

/** It comes before the token is checked, so that it slows guessing too. */
export async function limitRate(app: FastifyInstance, rate: NonNullable<HttpOptions['rateLimit']>): Promise<void> {
  await app.register(import('@fastify/rate-limit'), { global: false, max: rate.requests, timeWindow: rate.millis });
  const take = app.createRateLimit();
  app.addHook('onRequest', async (request) => {
    if (HEALTH_CHECKS.has(request.routeOptions.url)) return;
    const outcome = await take(request);
    if (outcome.isAllowed || !outcome.isExceeded) return;
    const seconds = Math.max(outcome.ttlInSeconds, 1);
    const cause = `This address has sent more than ${rate.requests} requests in ${rate.millis / 1000} s.`;
    request.exchange.header('retry-after', `${seconds}`);
    throw new Problem('rate-limited', `${cause} Wait ${seconds} s, or put many queries in one batch.`);
  });
}
