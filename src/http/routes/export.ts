/** A report as a file: which format the client wants, and the stream of it. */
import { EXPORT_FORMATS, type ExportFormat } from '../../formats/types.js';
import { exportFields, exportTypes, writeExport } from '../../formats/write/export.js';
import { Problem } from '../../problem.js';
import { compressIfLarge } from '../compression.js';
import type { Exchange } from '../exchange.js';
import type { ReportRequest } from '../schemas/queries.js';
import { warningsHeader } from '../warnings-header.js';

/** What an export counts as holding while it runs. */
const EXPORT_BYTES = 2 * 2 ** 20;

export const EXPORT_HEADERS = {
  'Orthant-Count': { description: 'With a file, the number of points that follow.', schema: { type: 'integer' } },
  'Orthant-Warnings': { description: 'With a file, the warnings as a JSON list, if any.', schema: { type: 'string' } },
};

const FORMAT_OF_TYPE = new Map<string, ExportFormat | 'json'>([
  ['application/json', 'json'],
  ['application/ndjson', 'ndjson'],
  ['application/jsonl', 'ndjson'],
  ...EXPORT_FORMATS.map((format) => [exportTypes[format].split(';')[0], format] as const),
]);

/** The known type with the highest weight, the first on a tie. A wildcard stands for JSON, and loses ties. */
export function acceptedFormat(accept: string | undefined): ExportFormat | 'json' {
  let best: ExportFormat | 'json' = 'json';
  let bestWeight = 0;
  for (const item of accept?.toLowerCase().split(',') ?? []) {
    const type = item.split(';', 1)[0].trim();
    const wildcard = type === '*/*' || type === 'application/*';
    const format = wildcard ? 'json' : FORMAT_OF_TYPE.get(type);
    const weight = Number(/;\s*q=([\d.]+)/.exec(item)?.[1] ?? 1) - (wildcard ? 0.0001 : 0);
    if (format && weight > bestWeight) [best, bestWeight] = [format, weight];
  }
  return best;
}

export async function sendExport(
  exchange: Exchange,
  format: ExportFormat,
  { explain, ...query }: Omit<ReportRequest, 'format'>,
): Promise<void> {
  if (explain) {
    throw new Problem('invalid-request', `A ${format} export has no place for "explain". Ask it of a page in JSON.`);
  }
  const dataset = exchange.dataset();
  exchange.hold(EXPORT_BYTES);
  const fields = exportFields(format, dataset.schema, query.fields);
  const source = await dataset.export({ ...query, fields }, exchange);
  try {
    exchange.version = source.version;
    exchange.timed = false;
    const headers = Object.entries({
      'content-type': exportTypes[format],
      'content-disposition': `attachment; filename="${exchange.name}.${format}"`,
      'orthant-count': `${source.count}`,
      ...(source.warnings.length > 0 && { 'orthant-warnings': warningsHeader(source.warnings) }),
    }).flat();
    const body = compressIfLarge(writeExport(format, source), exchange.incoming.headers, headers);
    await exchange.stream(200, headers, body);
  } finally {
    source.close();
  }
}
