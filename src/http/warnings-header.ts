/** Orthant-Warnings, for an answer whose format has no place for them. */

/** Proxies refuse an answer whose headers are over a few KiB. */
const WARNINGS_BYTES = 2048;

/** A JSON list in ASCII: the first warning, and as many more as fit. */
export function warningsHeader(warnings: readonly string[]): string {
  const escaped = (sign: string): string => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const items = warnings.map((warning) => JSON.stringify(warning).replace(/[^ -~]/g, escaped));
  let bytes = 0;
  const fitting = items.filter((item, i) => {
    bytes += item.length + 1;
    return i === 0 || bytes < WARNINGS_BYTES;
  });
  return `[${fitting.join(',')}]`;
}
