/** Every error as `application/problem+json`, those of Fastify and of Node's HTTP parser included. */
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { formatBytes, Problem, type ProblemCode, quote } from '../problem.js';
import type { ProblemDetails } from './schemas/service.js';

export const PROBLEM_TYPE = 'application/problem+json';

/** Bytes of the request line and headers together. It bounds a key in a path and a polygon in a query string. */
export const HEADER_BYTES = 64 * 1024;

/** Refusals that a moment's wait may end. */
export const PASSING: ReadonlySet<ProblemCode> = new Set([
  'starting',
  'stopping',
  'overloaded',
  'storage-unavailable',
  'replica-behind',
  'shard-unavailable',
]);

export function problemJson({ code, status, message }: Problem, requestId?: string): string {
  const title = code[0].toUpperCase() + code.slice(1).replaceAll('-', ' ');
  const type = `urn:orthant:problem:${code}`;
  return JSON.stringify({ type, title, status, code, detail: message, requestId } satisfies ProblemDetails);
}

/** Whatever is not a Problem is our fault, and its message stays in the log. */
export function toProblem(error: unknown, requestId: string): Problem {
  if (error instanceof Problem) return error;
  const detail = `The service met a fault of its own. Its log has the cause under the request id ${requestId}.`;
  return new Problem('internal', detail, { cause: error });
}

export function pathOf(url: string): string {
  return url.split('?', 1)[0];
}

/** HTTP clients fold the segments "." and ".." out of a path however they are escaped, and leave a slash at its end. */
export const FOLDED_KEY_ADVICE =
  'The keys "." and ".." cannot stand in a path: delete them by POST …/delete with {"keys": [".."]}, ' +
  'and read them by POST …/report with a box on the key field.';

export function mayBeFolded(url: string): boolean {
  return pathOf(url).endsWith('/');
}

export function badUrl(url: string): Problem {
  const advice = 'Escape text as UTF-8, and write a percent sign as %25.';
  return new Problem('invalid-request', `The path ${quote(pathOf(url))} has a broken escape. ${advice}`);
}

/** What is wrong with a request that Node could not parse, or did not get in time. */
export function parserProblem(error: { code: string; reason?: string }, clientMillis: number): Problem {
  if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    const detail = `The headers did not arrive within ${clientMillis / 1000} s. Send the request again.`;
    return new Problem('request-timeout', detail);
  }
  if (error.code === 'HPE_HEADER_OVERFLOW') {
    const detail = `The URL and headers are over ${formatBytes(HEADER_BYTES)}. Send a long query as the body of a POST.`;
    return new Problem('headers-too-large', detail);
  }
  const advice = 'Use plain HTTP/1.1, and escape spaces and accents in the URL.';
  return new Problem('invalid-request', `The request is not valid HTTP (${error.reason ?? error.code}). ${advice}`);
}

/** Answers where there is no response object. The client has a moment to read it: closing at once may reset it away. */
export function answerOnSocket(socket: Socket, problem: Problem): void {
  const body = problemJson(problem);
  const head = [
    `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status]}`,
    `content-type: ${PROBLEM_TYPE}`,
    `content-length: ${Buffer.byteLength(body)}`,
    'connection: close',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), 1000).unref();
}

export function clientLeft(): Problem {
  return new Problem('invalid-request', 'The connection closed before the request was answered.');
}
