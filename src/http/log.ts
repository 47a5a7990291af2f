/** The one log line that a request may get. It holds no header, so no token. */
import type { ProblemCode } from '../problem.js';
import type { Exchange } from './exchange.js';

/** These come in floods, which logging would make worse. */
const SHED: ReadonlySet<ProblemCode> = new Set(['rate-limited', 'overloaded', 'starting', 'stopping']);
const MOST_URL = 500;

export function logRequest(exchange: Exchange, status: number, millis: number, slow: boolean): void {
  const { request, problem, service } = exchange;
  const { logger } = service;
  const line = {
    requestId: request.id,
    method: request.method,
    url: service.tokens.redact(request.url).slice(0, MOST_URL),
    status,
    millis: Math.round(millis * 1000) / 1000,
    client: request.ip,
    code: problem?.code,
    detail: problem && service.tokens.redact(problem.message),
  };
  if (!problem) logger[slow ? 'warn' : 'info'](line, slow ? 'Slow query' : 'Request');
  else if (problem.status === 500) logger.error({ ...line, err: problem.cause ?? problem }, 'Request failed');
  else if (SHED.has(problem.code)) logger[service.options.accessLog ? 'info' : 'debug'](line, 'Request refused');
  else if (status > 500) logger.warn(line, 'Request failed');
  else logger.info(line, status === 499 ? 'Request abandoned' : 'Request refused');
}
