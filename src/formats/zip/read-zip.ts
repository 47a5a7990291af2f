/** A zip archive: a workbook, or else files of which one holds the points, such as a KMZ or a Shapefile. */
import { Problem, quote } from '../../problem.js';
import { readOrRefuse } from '../binary/faults.js';
import { asBuffer } from '../byte-stream.js';
import type { Upload } from '../types.js';
import { findUnsupported, unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import { ZipArchive } from './archive.js';
import { chooseMember, isShapefile, type ReadMember } from './members.js';

/** A workbook, a KMZ or a zipped Shapefile may itself be zipped. */
const MAX_DEPTH = 1;

/** `depth` counts the archives around this one. */
export async function readZip(
  bytes: Uint8Array,
  context: UploadContext,
  readMember: ReadMember,
  depth: number,
): Promise<Upload> {
  if (depth > MAX_DEPTH)
    throw new Problem('unsupported-format', 'The upload is zipped many times over. Unzip it first.');
  const other = findUnsupported(asBuffer(bytes));
  if (other) throw unsupportedFormat(other);
  const zip = await readOrRefuse('zip or xlsx', () => ZipArchive.open(bytes, context));
  if (zip.has('_rels/.rels')) {
    return readOrRefuse('xlsx', async () => (await import('../binary/xlsx.js')).readXlsx(zip, context));
  }
  if (zip.has('mimetype') && zip.has('content.xml')) throw unsupportedFormat('ods');
  return readOrRefuse('zip', async () => {
    const { path, warning } = await chooseMember(zip, context, readMember, depth === 0);
    if (warning) context.warn(warning);
    try {
      if (isShapefile(path))
        return await (await import('../shapefile/read-shapefile.js')).readShapefile(zip, path, context);
      return await readMember(zip.bytesOf(path), context);
    } catch (error) {
      const isAboutFile = error instanceof Problem && zip.files.length > 1 && error.status < 500;
      throw isAboutFile ? new Problem(error.code, `In ${quote(path)}: ${error.message}`, { cause: error }) : error;
    }
  });
}
