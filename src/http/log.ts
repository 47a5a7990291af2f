/** The one log line that a request may get. It holds no header, so no token. */
import type { FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import type { Problem, ProblemCode } from '../problem.js';
import type { Tokens } from './guards/tokens.js';
import type { HttpOptions } from './options.js';

/** These come in floods, which logging would make worse. */
const SHED: ReadonlySet<ProblemCode> = new Set(['rate-limited', 'overloaded', 'starting', 'stopping']);
const MOST_URL = 500;

/** What the log and the metrics know of a request that has been answered. */
export interface FinishedExchange {
  readonly request: FastifyRequest;
  readonly route: string;
  readonly timed: boolean;
  readonly problem: Problem | undefined;
}

interface LogSettings {
  readonly logger: Logger;
  readonly tokens: Tokens;
  readonly options: HttpOptions;
}

export function logRequest(
  { logger, tokens, options }: LogSettings,
  { request, problem, timed }: FinishedExchange,
  status: number,
  millis: number,
): void {
  const slow = timed && millis >= options.slowMillis;
  if (!options.accessLog && !slow && !problem) return;
  const line = {
    requestId: request.id,
    method: request.method,
    url: tokens.redact(request.url).slice(0, MOST_URL),
    status,
    millis: Math.round(millis * 1000) / 1000,
    client: request.ip,
    code: problem?.code,
    detail: problem && tokens.redact(problem.message),
  };
  if (!problem) logger[slow ? 'warn' : 'info'](line, slow ? 'Slow query' : 'Request');
  else if (problem.status === 500) logger.error({ ...line, err: problem.cause ?? problem }, 'Request failed');
  else if (SHED.has(problem.code)) logger[options.accessLog ? 'info' : 'debug'](line, 'Request refused');
  else if (status > 500) logger.warn(line, 'Request failed');
  else logger.info(line, status === 499 ? 'Request abandoned' : 'Request refused');
}
