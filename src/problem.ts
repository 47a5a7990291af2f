/** Every error code that a caller can meet, with its HTTP status. Codes are stable: add, never rename. */
export const PROBLEM_STATUS = {
  'invalid-request': 400,
  'invalid-settings': 400,
  'invalid-box': 400,
  'invalid-cursor': 400,
  'invalid-value': 400,
  'unknown-field': 400,
  'malformed-upload': 400,
  'ambiguous-upload': 400,
  'limit-exceeded': 400,
  unauthorized: 401,
  'read-only': 403,
  'forbidden-origin': 403,
  'forbidden-host': 403,
  'route-not-found': 404,
  'dataset-not-found': 404,
  'point-not-found': 404,
  'method-not-allowed': 405,
  'request-timeout': 408,
  conflict: 409,
  'precondition-failed': 412,
  'too-large': 413,
  'unsupported-format': 415,
  'dataset-not-held': 421,
  'rate-limited': 429,
  'headers-too-large': 431,
  internal: 500,
  'worker-failed': 500,
  starting: 503,
  stopping: 503,
  overloaded: 503,
  'query-timeout': 503,
  'dataset-unavailable': 503,
  'storage-unavailable': 503,
  'outcome-unknown': 503,
  'replica-behind': 503,
  'shard-unavailable': 503,
  'out-of-memory': 507,
  'disk-full': 507,
} as const;

export type ProblemCode = keyof typeof PROBLEM_STATUS;

/** An error meant for the caller. Its message names the cause, the place and the fix. */
export class Problem extends Error {
  override readonly name = 'Problem';
  readonly code: ProblemCode;

  constructor(code: ProblemCode, detail: string, options?: ErrorOptions) {
    super(detail, options);
    this.code = code;
  }

  get status(): number {
    return PROBLEM_STATUS[this.code];
  }
}

/** A user's text, quoted and cut short enough to stand in a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** A size as people read it: "1.5 GiB". */
export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}
