import type { ProblemDetails } from '../http/schemas/index.js';

/** The service's own codes, and two for when it did not answer: no connection, or an answer from something else. */
export type ErrorCode = ProblemDetails['code'] | 'unreachable' | 'unexpected-answer';

/** Any failed request. Switch on `code`; `message` names the cause and the fix. */
export class OrthantError extends Error {
  override readonly name = 'OrthantError';
  readonly code: ErrorCode;
  /** The HTTP status, or 0 if there was no answer. */
  readonly status: number;
  /** Finds the request in the service's log. */
  readonly requestId: string | undefined;
  /** Seconds to wait before trying again, where the service said. */
  readonly retryAfter: number | undefined;

  constructor(code: ErrorCode, message: string, { response, cause }: { response?: Response; cause?: unknown } = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.status = response?.status ?? 0;
    this.requestId = response?.headers.get('x-request-id') ?? undefined;
    this.retryAfter = Number(response?.headers.get('retry-after')) || undefined;
  }
}

export function unexpected(response: Response, cause?: unknown): OrthantError {
  const message = `The ${response.status} answer from ${response.url} is not Orthant's. Check the URL, and any proxy between.`;
  return new OrthantError('unexpected-answer', message, { response, cause });
}

export function unreachable(url: string, cause: unknown): OrthantError {
  // Node's fetch says only "fetch failed", and keeps the reason as its cause.
  const { message, code } = ((cause as Error).cause ?? cause) as Error & { code?: string };
  return new OrthantError('unreachable', `No answer from ${url}: ${message || code}.`, { cause });
}

/** The error that a failed response stands for. */
export async function refusal(response: Response): Promise<OrthantError> {
  const problem = (await response.json().catch(() => undefined)) as Partial<ProblemDetails> | undefined;
  if (typeof problem?.code !== 'string' || typeof problem.detail !== 'string') return unexpected(response);
  return new OrthantError(problem.code, problem.detail, { response });
}
