/** Chooses the file of a zip archive that holds the points. */
import { posix } from 'node:path';
import { findName, listNames } from '../../dataset/names.js';
import { Problem, quote } from '../../problem.js';
import type { Upload } from '../types.js';
import { unsupportedFormat } from '../unsupported.js';
import type { UploadContext } from '../upload-context.js';
import type { ZipArchive } from './archive.js';

export type ReadMember = (file: AsyncIterable<Uint8Array>, context: UploadContext) => Promise<Upload>;

export interface ChosenMember {
  readonly path: string;
  readonly warning?: string;
}

const NO_DATA =
  /(?:^|\/)(?:(?:read[-_ ]?me|lisez[-_]?moi|liesmich|leeme|licen[cs]e|copying|notice|changelog|citation)(?:[-_ ][^/.]*)?(?:\.(?:txt|cff|bib))?|\.[^/]*|thumbs\.db)$|\.(?:md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|dae|qml|sld|lyr|xsd)$/i;
const SHAPEFILE_PART = /\.(?:shx|dbf|prj|cpg|cst|sbn|sbx|qix|qpj|qmd|fix|idx|shp\.xml|xml)$/i;
/** With more files than this that could be meant, none is tried. */
const MOST_PROBES = 100;
/** So much of a file is read to see whether it has coordinates. */
const PROBE_BYTES = 2 ** 18;

export function isShapefile(path: string): boolean {
  return /\.shp$/i.test(path);
}

/** `isOutermost` is false for an archive inside another, to which the option `member` does not apply. */
export async function chooseMember(
  zip: ZipArchive,
  context: UploadContext,
  read: ReadMember,
  isOutermost: boolean,
): Promise<ChosenMember> {
  const files = zip.files.filter(
    (path) => !(SHAPEFILE_PART.test(path) && zip.has(path.replace(SHAPEFILE_PART, '.shp'))),
  );
  const { member } = context.options.overrides;
  if (member !== undefined && isOutermost) return { path: namedMember(files, member) };
  if (files.length === 0) throw context.empty();
  if (files.length === 1) return { path: files[0] };
  if (files.some((path) => /\.gdbtable$/i.test(path))) throw unsupportedFormat('geodatabase');

  const data = files.filter((path) => !NO_DATA.test(path));
  const path =
    conventionalMember(data, context) ?? (await fittingMember(zip, data.length > 0 ? data : files, context, read));
  // A KMZ's other files are its icons and models.
  const others = (/\.kml$/i.test(path) ? data : files).filter((other) => other !== path);
  const warning = `Only ${quote(path)} was read from the zip archive. Choose another with member=: ${listNames(others)}.`;
  return { path, warning: others.length > 0 ? warning : undefined };
}

/** By its path, else by its name alone, with or without the extension. */
function namedMember(files: readonly string[], member: string): string {
  const exact = files[findName(files, member)];
  const named = files.filter((path) => findName([posix.basename(path), posix.parse(path).name], member) >= 0);
  if (exact !== undefined || named.length === 1) return exact ?? named[0];
  const fact = named.length > 1 ? 'several files called' : 'no file';
  const choice = listNames(named.length > 1 ? named : files);
  throw new Problem('invalid-request', `The zip archive has ${fact} ${quote(member)}. Give member= one of ${choice}.`);
}

/** A KMZ's doc.kml, or the stops of a GTFS feed, unless the dimensions are another table's. */
function conventionalMember(files: readonly string[], { options }: UploadContext): string | undefined {
  const named = (name: RegExp): string[] => files.filter((path) => name.test(posix.basename(path)));
  const stops = named(/^stops\.txt$/i);
  const isFeed = stops.length === 1 && named(/^(?:agency|routes|trips|stop_times)\.txt$/i).length > 0;
  if (isFeed && options.target.dimensions.every((name) => /^stop_l(?:at|on)$/i.test(name))) return stops[0];
  // Beside other KML files, doc.kml may do no more than link to them.
  return named(/\.kml$/i).length === 1 ? named(/^doc\.kml$/i)[0] : undefined;
}

async function fittingMember(
  zip: ZipArchive,
  files: readonly string[],
  context: UploadContext,
  read: ReadMember,
): Promise<string> {
  if (files.length === 1) return files[0];
  const fitting: string[] = [];
  let unsupported: string | undefined;
  for (const path of files.length > MOST_PROBES ? [] : files) {
    const outcome = isShapefile(path) || (await context.probe((trial) => read(startOf(zip, path), trial)));
    const refusal = typeof outcome === 'boolean' ? undefined : outcome;
    if (refusal?.code === 'unsupported-format') {
      if (!/neither/.test(refusal.message)) unsupported ??= path;
      continue;
    }
    // The start of a large file may be refused for being cut.
    const isOpen = refusal && refusal.code !== 'unknown-field' && zip.sizeOf(path) > PROBE_BYTES;
    if (outcome === true || isOpen) fitting.push(path);
  }
  // Reading a file of a known but unsupported format gives the refusal that names it.
  const only = fitting.length > 1 ? undefined : (fitting[0] ?? unsupported);
  if (only !== undefined) return only;
  const fact =
    fitting.length > 1 ? 'several files that could hold the points' : 'no one file that plainly holds the points';
  const choice = listNames(fitting.length > 1 ? fitting : files);
  throw new Problem('ambiguous-upload', `The zip archive has ${fact}. Choose one with member=: ${choice}.`);
}

/** A small file whole, and of a large one its first lines. */
async function* startOf(zip: ZipArchive, path: string): AsyncGenerator<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of zip.bytesOf(path)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > PROBE_BYTES) break;
  }
  const bytes = Buffer.concat(chunks, Math.min(size, PROBE_BYTES));
  yield size > PROBE_BYTES ? bytes.subarray(0, bytes.lastIndexOf(10) + 1 || undefined) : bytes;
}
