/**
 * XML in: its first element says whether it is GPX or KML. Both are read from a streaming parser's events, since the
 * converters to GeoJSON need the whole document as a DOM, many times its size (see `npm run bench:parse -- xml`).
 */
import { readOrRefuse } from '../binary/faults.js';
import type { Upload } from '../types.js';
import { type UnsupportedName, unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import { GpxReader } from './gpx.js';
import { KmlReader } from './kml.js';
import { parseXml, type XmlHandler } from './parse-xml.js';

const OTHER_ROOTS = new Map<string, UnsupportedName>([
  ['osm', 'osm'],
  ['FeatureCollection', 'gml'],
  ['TrainingCenterDatabase', 'tcx'],
]);

export function readXml(chunks: AsyncIterable<Uint8Array>, context: UploadContext): Promise<Upload> {
  return readOrRefuse('XML', async () => {
    let reader: GpxReader | KmlReader | undefined;
    const handler: XmlHandler = {
      open(tag, attributes) {
        reader ??= readerFor(tag, attributes().xmlns ?? '', context);
        reader.open(tag, attributes);
      },
      text: (text) => reader?.text(text),
      close: () => reader?.close(),
    };
    await parseXml(chunks, 'the document', handler, context, context.options.overrides.encoding);
    if (!reader) throw unsupportedFormat('markup');
    return reader.finish();
  });
}

function readerFor(root: string, namespace: string, context: UploadContext): GpxReader | KmlReader {
  if (root === 'gpx') return new GpxReader(context);
  if (root === 'kml' || /\/kml\//.test(namespace)) return new KmlReader(context);
  throw unsupportedFormat(OTHER_ROOTS.get(root) ?? 'markup');
}
