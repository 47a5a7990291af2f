/** The service's size and time limits. The comment on each names the flag that sets it. */
export interface Limits {
  /** --max-upload: bytes of one upload, after decompression. */
  readonly uploadBytes: number;
  /** --max-query-body: bytes of any other body. */
  readonly queryBytes: number;
  /** --max-nesting: depth of a JSON value. */
  readonly nesting: number;
  /** --max-fields: fields of one dataset. */
  readonly fields: number;
  /** --max-value: bytes of one value. */
  readonly valueBytes: number;
  /** --max-datasets */
  readonly datasets: number;
  /** --max-bins: cells of one histogram. */
  readonly bins: number;
  /** --max-groups: groups that one query holds. */
  readonly groups: number;
  /** --max-vertices: corners of one polygon or region. */
  readonly vertices: number;
  /** --query-timeout, in milliseconds. */
  readonly queryMillis: number;
}

export const DEFAULT_LIMITS: Limits = {
  uploadBytes: 2 ** 30,
  queryBytes: 8 * 2 ** 20,
  nesting: 32,
  fields: 1000,
  valueBytes: 2 ** 20,
  datasets: 10_000,
  bins: 65_536,
  groups: 1_000_000,
  vertices: 250_000,
  queryMillis: 30_000,
};
